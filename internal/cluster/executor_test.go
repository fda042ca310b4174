package cluster

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hibiken/asynq"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/test/servers"
)

func TestRunsShareWorkersAndLeaveNoKeys(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		_, stopFirst := f.worker(succeed)
		_, stopSecond := f.worker(succeed)
		a, b, items := f.executor(), f.executor(), testItems(200)
		for round := range 2 {
			for _, wait := range []func() error{f.start(a, round, items), f.start(a, round+10, items), f.start(b, round+20, items)} {
				f.must(wait())
			}
		}
		a.update(func(s *scheduler) {
			if s.tasks > s.done/4 {
				f.Errorf("%d quick images took %d tasks", s.done, s.tasks)
			}
		})
		a.Close()
		b.Close()
		stopFirst()
		stopSecond()
		f.wantNoKeys()
	})
}

func TestRunWaitsForAWorkerAndSaysSo(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		wait := f.start(f.executor(), 0, testItems(5))
		f.await("waiting for a worker")
		status, err := ReadStatus(f.Context(), f.config.Redis)
		if err != nil || len(status.Workers) != 0 || len(status.Runs) != 1 || status.Runs[0].Waiting != 5 {
			f.Errorf("the status is %+v, %v", status, err)
		}
		f.worker(succeed)
		f.must(wait())
	})
}

func TestCancelledRunStopsItsTasks(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		held := newGate()
		_, stop := f.worker(held.hold)
		ctx, cancel := context.WithCancel(f.Context())
		go func() { <-held.reached; cancel() }()
		e := f.executor()
		if _, err := e.Run(ctx, testJob(0, testItems(10)), nil); !errors.Is(err, context.Canceled) {
			f.Errorf("got %v", err)
		}
		f.await("task withdrawn")
		e.Close()
		stop()
		f.wantNoKeys()
	})
}

func TestDrainingWorkerFinishesItsImageAndHandsBackTheRest(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		held := newGate()
		leaving, stop := f.worker(held.hold)
		wait := f.start(f.executor(), 0, testItems(20))
		<-held.reached
		go stop()
		servers.Eventually(f, "draining", func() bool { return leaving.Info().Draining })
		close(held.opened)
		stop()
		if done := leaving.Info().Done; done != 1 {
			f.Errorf("it finished %d images, want the one that it had begun", done)
		}
		f.worker(succeed)
		f.must(wait())
	})
}

func TestWorkerCutOffIsReplacedAndReturns(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		held := newGate()
		remote, link := f.behindLink()
		remote.worker(held.hold)
		e := f.executor()
		wait := f.start(e, 0, testItems(20))
		<-held.reached
		link.Cut()
		close(held.opened)
		f.await("worker lost")
		_, stop := f.worker(succeed)
		f.must(wait())
		stop()
		wait = f.start(e, 1, testItems(20))
		link.Mend() // Its answer to the first job comes now.
		f.must(wait())
	})
}

func TestRedisLosesEverything(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		held := newGate()
		f.worker(held.hold)
		wait := f.start(f.executor(), 0, testItems(20))
		<-held.reached
		f.restart()
		<-held.reached
		close(held.opened)
		f.must(wait())
	})
}

func TestStragglerIsOvertaken(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		stuck := newGate()
		f.worker(stuck.hold)
		wait := f.start(f.executor(), 0, testItems(20))
		<-stuck.reached
		f.worker(succeed)
		f.must(wait())
	})
}

func TestTaskThatAlwaysFailsNamesItsImage(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		f.worker(func(_ context.Context, item task.Item) error {
			if item.Source.Name == "image-7" {
				return errors.New("the disk is full")
			}
			return nil
		})
		e := f.executor()
		f.wantError(f.start(e, 0, testItems(10))(), "image-7", "the disk is full")
		f.must(f.start(e, 1, testItems(7))())
	})
}

func TestBrokenWorkerDoesNotEndTheRun(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		var failures atomic.Int32
		f.worker(func(context.Context, task.Item) error { failures.Add(1); return errors.New("broken") })
		f.worker(succeed)
		f.must(f.start(f.executor(), 0, testItems(50))())
		if failures.Load() == 0 {
			f.Error("the broken worker got no task")
		}
	})
}

func TestCorruptFileIsUploadedAgain(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		f.worker(func(ctx context.Context, item task.Item) error {
			hash := item.Source.Image.Hash
			if data, _ := f.config.Store.Get(ctx, task.BlobKey(hash)); task.HashOf(data) != hash {
				return &task.BlobError{Hash: hash}
			}
			return nil
		})
		e, items := f.executor(), testItems(1)
		content := items[0].Source.Name
		hash, err := e.Share(f.Context(), func(context.Context) ([]byte, error) { return []byte(content), nil })
		f.must(err)
		f.must(f.config.Store.Put(f.Context(), task.BlobKey(hash), []byte("rubbish")))
		f.must(f.start(e, 0, items)())

		content = "edited"
		f.must(f.config.Store.Delete(f.Context(), task.BlobKey(hash)))
		f.wantError(f.start(e, 1, items)(), "image-0 has changed")
	})
}

func TestWorkerRefusesBadTasksAndCarriesOn(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		w, _ := f.worker(succeed)
		queues := asynq.NewClientFromRedisClient(f.client)
		_, err := queues.Enqueue(asynq.NewTask("other", []byte("{")), asynq.Queue(queueName(w.id)))
		f.must(err)
		f.await("task refused")

		e, outside := f.executor(), testItems(1)
		outside[0].Source.Image.Hash = "../../elsewhere"
		f.wantError(f.start(e, 0, outside)(), "refused", "not a content hash")
		f.must(f.start(e, 0, testItems(3))())
	})
}

func TestResultThatCannotBeEncodedFailsItsOwnItem(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		f.worker(succeed)
		items := testItems(3)
		items[1].Pixels = 0
		f.wantError(f.start(f.executor(), 0, items)(), "image-1", "NaN")
	})
}

func TestMetricsAndHealth(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		answers := func(address, path string, status int, text string) {
			servers.Eventually(f, path+" to say "+text, func() bool {
				response, err := http.Get("http://" + address + path)
				f.must(err)
				defer response.Body.Close()
				body, err := io.ReadAll(response.Body)
				return err == nil && response.StatusCode == status && strings.Contains(string(body), text)
			})
		}
		serve := func(listen func(string) (func(), error)) string {
			address := servers.FreeAddress(f)
			stop, err := listen(address)
			f.must(err)
			f.Cleanup(stop)
			return address
		}
		remote, link := f.behindLink()
		w, _ := remote.worker(succeed)
		e := f.executor()
		worker, coordinator := serve(w.Listen), serve(e.Listen)
		f.must(f.start(e, 0, testItems(9))())
		answers(coordinator, "/metrics", http.StatusOK, "supercut_coordinator_images_total 9\n")
		answers(coordinator, "/readyz", http.StatusOK, "ok")
		answers(worker, "/metrics", http.StatusOK, `supercut_worker_image_seconds_count{kind="infer"}`)
		answers(worker, "/readyz", http.StatusOK, "ok")
		link.Cut()
		defer link.Mend()
		answers(worker, "/readyz", http.StatusServiceUnavailable, "Redis")
		answers(worker, "/healthz", http.StatusOK, "ok")
	})
}

func TestLargeMessagesGoThroughTheStore(t *testing.T) {
	t.Parallel()
	server := servers.Redis(t, nil)
	f := newFixture(t, server.Address, nil)
	f.must(f.client.ConfigSet(t.Context(), "proto-max-bulk-len", "1mb").Err())
	f.worker(succeed)
	e, items := f.executor(), testItems(4)
	items[2].Source.Name = strings.Repeat("x", 3<<20) // which the reply repeats
	f.must(f.start(e, 0, items)())
	e.Close()
	if left, err := f.config.Store.List(t.Context(), messagesPrefix); err != nil || len(left) > 0 {
		t.Errorf("the store keeps %v, %v", left, err)
	}
}
