//go:build unix

// Simulate trains through a real Redis on loopback with stand-ins for workers,
// and reports how much of each round they are busy. Some are slow, and one is
// killed at a random time in each round. It stops by itself.
package main

import (
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime/debug"
	"runtime/pprof"
	"strconv"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/storage"
)

var (
	port     = flag.Int("port", 0, "Redis's port on loopback")
	folder   = flag.String("store", "", "an empty folder")
	workers  = flag.Int("workers", 1000, "one-thread workers, at most 2,000")
	images   = flag.Int("images", 100_000, "images")
	slowdown = flag.Float64("slowdown", 10, "the multiple of iseg's task times")
	rounds   = flag.Int("rounds", 4, "rounds of training")
	limit    = flag.Duration("limit", 5*time.Minute, "give up after this long")
	profile  = flag.String("cpuprofile", "", "write the coordinator's CPU profile to this file")
	standIns = flag.Int("stand-ins", 0, "be that many workers")
)

func main() {
	log.SetFlags(0)
	if flag.Parse(); *workers > 2000 || *workers <= *rounds {
		log.Fatal("-workers must be above -rounds, and at most 2000")
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, cancel := context.WithTimeout(context.Background(), *limit)
	defer cancel()
	store, err := storage.Open(ctx, *folder)
	if err != nil {
		return err
	}
	config := cluster.Config{
		Redis: cluster.Redis{URL: fmt.Sprint("redis://127.0.0.1:", *port)}, Store: store,
		Log: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	}
	if *standIns > 0 {
		debug.SetGCPercent(400)
		return serveStandIns(ctx, config, *standIns, *slowdown)
	}
	var processes []*os.Process // The first has all the workers that live to the end.
	for count := *workers - *rounds; len(processes) <= *rounds; count = 1 {
		process, stop, err := startStandIns(ctx, count)
		if err != nil {
			return err
		}
		defer stop()
		processes = append(processes, process)
	}
	for status := (cluster.Status{}); len(status.Workers) < *workers; time.Sleep(time.Second) {
		if status, err = cluster.ReadStatus(ctx, config.Redis); err != nil {
			return err
		}
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil || pprof.StartCPUProfile(file) != nil {
			return fmt.Errorf("no profile: %w", err)
		}
		defer pprof.StopCPUProfile()
	}
	return coordinate(ctx, config, processes[1:])
}

// startStandIns starts a process that ends with this one, since its input then closes.
func startStandIns(ctx context.Context, count int) (*os.Process, func(), error) {
	cmd := exec.CommandContext(ctx, os.Args[0], append(os.Args[1:], "-stand-ins", strconv.Itoa(count))...)
	cmd.Stderr = os.Stderr
	input, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	return cmd.Process, func() { _, _ = input.Close(), cmd.Wait() }, err
}

// meter is an executor that adds up the sleep behind the replies that count, and kills a worker in each round.
type meter struct {
	task.Executor
	doomed []*os.Process

	busy        time.Duration // the workers', in this round
	ended, last time.Time     // the last round's tasks, and the last round's report
}

func (m *meter) Run(ctx context.Context, job task.Job, progress func(int)) ([]task.Result, error) {
	if job.Traits().Kind != "infer" {
		return m.Executor.Run(ctx, job, progress)
	}
	if m.last.IsZero() {
		m.last = time.Now()
	}
	victim, ideal := m.doomed[0], float64(*images)*inferSeconds**slowdown/float64(*workers)
	m.doomed = m.doomed[1:]
	defer time.AfterFunc(time.Duration(rand.Float64()*ideal*float64(time.Second)), func() { _ = victim.Kill() }).Stop()
	results, err := m.Executor.Run(ctx, job, progress)
	m.busy, m.ended = 0, time.Now()
	for _, result := range results {
		m.busy += time.Duration(binary.LittleEndian.Uint64(result.Reply.(*task.Violation).Warm))
	}
	return results, err
}

func coordinate(ctx context.Context, config cluster.Config, doomed []*os.Process) error {
	debug.SetGCPercent(25) // as the command does
	executor, err := cluster.NewExecutor(ctx, config, "simulation")
	if err != nil {
		return err
	}
	defer executor.Close()
	m, settings := &meter{Executor: executor, doomed: doomed}, train.Settings{Features: "paper", Loss: losses.Biconvex(), MaxRounds: *rounds}
	data, err := train.Survey(ctx, pipeline.Session{Executor: m, Log: config.Log}, sources(), dataset.Options{}, 0, settings)
	if err != nil {
		return err
	}
	fmt.Printf("Simulated: %d workers, %d images, %g times iseg's task times.\n", *workers, *images, *slowdown)
	fmt.Println("round  seconds  of which the QP  workers busy  coordinator CPU-s  Redis CPU-s  into Redis")
	server := redis.NewClient(&redis.Options{Addr: fmt.Sprint("127.0.0.1:", *port)})
	defer server.Close()
	var busy, total time.Duration
	before := readCounters(ctx, server)
	_, err = data.Train(ctx, settings, train.Options{Checkpoint: &train.Checkpoint{Location: *folder + "/checkpoint"}, OnRound: func(r model.Round) {
		took, now := time.Since(m.last), readCounters(ctx, server)
		fmt.Printf("%5d %8.1f %16.2f %12.1f%% %18.1f %12.1f %8.0f MB\n", r.Number, took.Seconds(), time.Since(m.ended).Seconds(),
			100*m.busy.Seconds()/took.Seconds()/float64(*workers), now.own-before.own, now.redis-before.redis, (now.bytes-before.bytes)/1e6)
		busy, total, before, m.last = busy+m.busy, total+took, now, m.last.Add(took)
	}})
	if err == nil {
		fmt.Printf("Workers were busy for %.1f%% of the time (goal: 80%%). The coordinator's peak was %.0f MB.\n",
			100*busy.Seconds()/total.Seconds()/float64(*workers), before.peak/1e6)
	}
	return err
}

func sources() []task.Source {
	all := make([]task.Source, *images)
	for i := range all {
		file := func(folder string) task.File {
			name := fmt.Sprintf("s3://scans/iseg/%s/%06d.png", folder, i)
			return task.File{Name: name, Hash: task.HashOf([]byte(name))}
		}
		all[i] = task.Source{Name: strconv.Itoa(i), Image: file("images"), Mask: file("masks"), Strokes: file("strokes")}
	}
	return all
}

// counters are CPU seconds, bytes into Redis, and our peak memory on Linux.
type counters struct{ own, redis, bytes, peak float64 }

func readCounters(ctx context.Context, server *redis.Client) counters {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	info := server.InfoMap(ctx, "all")
	number := func(section, key string) float64 {
		x, _ := strconv.ParseFloat(info.Item(section, key), 64)
		return x
	}
	return counters{
		own: float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9, peak: 1024 * float64(usage.Maxrss),
		redis: number("CPU", "used_cpu_user") + number("CPU", "used_cpu_sys"), bytes: number("Stats", "total_net_input_bytes"),
	}
}
