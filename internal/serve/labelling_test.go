package serve

import (
	"image"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/internal/serve/workspace"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

var undo, redo = workspace.Edit{Kind: "undo"}, workspace.Edit{Kind: "redo"}

func TestTooFewStrokesAreAStateAndNoError(t *testing.T) {
	s := start(t, of(drawFolder(t, "a.png")))
	for _, c := range []struct {
		edits     []workspace.Edit
		missing   string
		canAccept bool
	}{
		{nil, "foreground background", false},
		{[]workspace.Edit{onDisc}, "background", false},
		{[]workspace.Edit{{Kind: "clear"}, onGround}, "foreground", true},
	} {
		if v := s.edit("a", c.edits...); v.Source != "none" || strings.Join(v.Missing, " ") != c.missing || v.CanAccept != c.canAccept {
			t.Errorf("after %v: %+v", c.edits, v)
		}
	}
	expectDisc(t, s.edit("a", onDisc), "strokes")
	eraser := onDisc
	eraser.Stroke, eraser.Radius = 0, 3
	if v := s.edit("a", eraser); v.Source != "none" {
		t.Errorf("the eraser left a mask from %q", v.Source)
	}
}

func TestDraftSurvivesARestartAndASecondTab(t *testing.T) {
	dir := drawFolder(t, "a.png")
	s := start(t, of(dir))
	firstTab := s.edit("a", onDisc)
	painted := s.edit("a", onGround, workspace.Edit{Kind: "clear"}, undo)
	for _, verb := range []string{"/edit", "/accept"} {
		if status, _ := s.post(s.path("a")+verb, command{Revision: firstTab.Revision, Edits: []workspace.Edit{undo}}); status != http.StatusConflict {
			t.Errorf("%s from an old revision: status %d", verb, status)
		}
	}
	s.stop()
	s = start(t, of(dir))
	if v := s.view("a"); v.Revision != painted.Revision || !slices.Equal(v.Mask, painted.Mask) || !v.CanRedo || s.image("a").State != "draft" {
		t.Fatalf("after a restart: %+v", v)
	}
	if v := start(t, of(dir)).edit("a", undo); !slices.Equal(v.Strokes, firstTab.Strokes) {
		t.Error("undo did not go back one stroke")
	}
	if status, _ := s.post(s.path("a")+"/edit", command{Revision: painted.Revision}); status != http.StatusConflict {
		t.Errorf("after another server's edit: status %d", status)
	}
	if s.edit("a", undo); s.image("a").State != "new" || len(contents(t, dir)) != 1 {
		t.Error("a draft that is all undone is still there")
	}
	expectDisc(t, s.edit("a", redo, redo), "strokes")
}

func scanToTrain(t *testing.T, dir string) *pipeline.Listing {
	listing, err := pipeline.Input{Location: dir}.Scan(t.Context(), dataset.ScanOptions{NeedMasks: true})
	require(t, err)
	return listing
}

func TestPartlyLabelledFolderTrainsUntilAMaskIsLost(t *testing.T) {
	dir := drawFolder(t, "<b>x&.png", "b.png", "empty.png", "waiting.png")
	s := start(t, of(dir))
	for _, name := range []string{"<b>x&", "b"} {
		s.edit(name, onDisc, onGround)
		expectDisc(t, s.accept(name), "saved")
	}
	if l := scanToTrain(t, dir); len(l.Entries) != 2 || l.Entries[0].Strokes != "strokes/<b>x&.png" || l.Problems != nil || len(l.Warnings) != 1 {
		t.Errorf("got %+v", l)
	}
	require(t, os.Remove(filepath.Join(dir, "masks", "b.png")))
	s.edit("empty", onGround)
	s.accept("empty")
	if l := scanToTrain(t, dir); len(l.Entries) != 2 || l.Entries[0].Strokes != "" || len(l.Problems) != 1 || !strings.Contains(l.Problems[0], "b.png") {
		t.Errorf("with a lost mask, and an image of one class: got %+v", l)
	}
}

// writeMask writes the disc in two labels, with a blot that is wrong.
func writeMask(t *testing.T, file string) {
	mask := image.NewGray(image.Rect(0, 0, width, height))
	for i := range mask.Pix {
		if x, y := i%width, i/width; inDisc(x, y) || x >= 52 && x < 60 && y >= 4 && y < 12 {
			mask.Pix[i] = uint8(1 + y%2)
		}
	}
	writePNG(t, file, mask)
}

var onBlot = workspace.Edit{Kind: "stroke", Stroke: 2, Radius: 1.5, Points: [][2]float64{{54, 6}, {58, 10}}}

func TestCorrectedMaskKeepsTheLayoutAndTheOldFile(t *testing.T) {
	dir := drawFolder(t, "imagesTr/a.png", "imagesTr/sub/b.png")
	writeMask(t, filepath.Join(dir, "labelsTr", "a_seg.png"))
	config, old := of(dir), contents(t, dir)["labelsTr/a_seg.png"]
	config.Data.Read = dataset.Options{Foreground: dataset.Numbers(2, 1), StrokeValues: "fg=1,bg=0"}
	s := start(t, config)
	if v := s.view("a"); v.Source != "saved" || v.CanAccept || !strings.Contains(v.Caution, "0 1 2") {
		t.Errorf("before any stroke: %+v", v)
	}
	expectDisc(t, s.edit("a", onBlot), "saved")
	expectDisc(t, s.accept("a"), "saved")
	s.edit("sub/b", onDisc, onGround)
	s.accept("sub/b")
	files := contents(t, dir)
	if files["labelsTr/a_seg.png"] == old || files["labelsTr/sub/b.png"] == "" || !slices.Contains(slices.Collect(maps.Values(files)), old) {
		t.Errorf("got %q", slices.Sorted(maps.Keys(files)))
	}
}

func TestAcceptThatFailsChangesNothing(t *testing.T) {
	dir := drawFolder(t, "a.png")
	s := start(t, of(dir))
	s.edit("a", onDisc, onGround)
	require(t, os.WriteFile(filepath.Join(dir, "masks"), nil, 0o600)) // so that only the strokes can be written
	before := contents(t, dir)
	if status, reply := s.tryToAccept("a"); status == http.StatusOK || !strings.Contains(reply, "nothing was saved") || !maps.Equal(before, contents(t, dir)) {
		t.Errorf("status %d: %s; files %q", status, reply, slices.Sorted(maps.Keys(contents(t, dir))))
	}
	expectDisc(t, s.view("a"), "strokes")
}

func TestBadImageIsNamedAndTheOthersOpen(t *testing.T) {
	dir := drawFolder(t, "good.png")
	require(t, os.WriteFile(filepath.Join(dir, "bad.png"), []byte("no picture"), 0o600))
	s := start(t, of(dir))
	if status, reply := s.send(s.base+"api/"+s.path("bad"), nil); status != http.StatusBadRequest || !strings.Contains(reply, "bad.png") {
		t.Errorf("status %d: %s", status, reply)
	}
	expectDisc(t, s.edit("good", onDisc, onGround), "strokes")
}

func TestSeveralClassesAreRefused(t *testing.T) {
	config := of(drawFolder(t, "a.png"))
	config.Data.Read.Classes = dataset.Numbers(1, 2)
	if _, err := workspace.Open(t.Context(), session(t), config); err == nil || !strings.Contains(err.Error(), "only foreground and background") {
		t.Errorf("got %v", err)
	}
}

// writeBall writes a volume whose middle slice has the disc, and returns its mask.
func writeBall(t *testing.T, file string) []uint8 {
	shape := grid.Shape{Width: width, Height: height, Depth: 33}
	truth, values := make([]uint8, shape.Len()), make([]uint8, shape.Len())
	for i := range values {
		if x, y, z := i%width-width/2, i/width%height-height/2, i/width/height-shape.Depth/2; x*x+y*y+z*z <= discRadius*discRadius {
			truth[i] = 1
		}
		values[i] = 100*truth[i] + uint8(i*i%17)
	}
	data, err := raster.EncodeNIfTI(shape, values, nil, false)
	require(t, err)
	require(t, storage.WriteFile(t.Context(), file, data))
	return truth
}

func TestStrokesInOneSliceSegmentAVolume(t *testing.T) {
	dir := t.TempDir()
	truth, s := writeBall(t, filepath.Join(dir, "ball.nii")), start(t, of(dir))
	inside, outside := onDisc, onGround
	inside.Slice, outside.Slice = 16, 16
	if v := s.edit("ball", inside, outside); !slices.Equal(v.Stroked, []int{16}) {
		t.Errorf("the slices %v have strokes", v.Stroked)
	}
	expectDisc(t, s.accept("ball"), "saved")
	c, err := scanToTrain(t, dir).Load(t.Context(), 0)
	require(t, err)
	wrong := 0
	grid.EachDifference(c.Truth, truth, func(from, to int) { wrong += to - from })
	if wrong > grid.Count(truth, 1)/20 || grid.Count(c.Strokes, 2) == 0 {
		t.Errorf("%d voxels are wrong, and %d under background strokes", wrong, grid.Count(c.Strokes, 2))
	}
}

func (s *server) run(verb, recipe string) workspace.Job {
	parse[workspace.Status](s.t)(s.post(verb, command{Recipe: recipe}))
	return s.awaitJob()
}

func (s *server) awaitJob() workspace.Job {
	servers.Eventually(s.t, "the job's end", func() bool { return s.status().Job.State != "running" })
	return *s.status().Job
}

func TestTrainRankAndCancel(t *testing.T) {
	dir := drawFolder(t, "a.png", "b.png", "blotted.png", "new.png")
	config := of(dir)
	config.Settings = train.Settings{Features: "raw"}
	s := start(t, config)
	if job := s.run("train", "raw"); job.State != "failed" || !strings.Contains(job.Message, "accept an image") {
		t.Errorf("with no masks: %+v", job)
	}
	writeMask(t, filepath.Join(dir, "masks", "blotted.png"))
	for _, name := range []string{"a", "b"} {
		s.edit(name, onDisc, onGround)
		s.accept(name)
	}
	if job := s.run("train", "raw"); job.State != "done" {
		t.Fatalf("%+v", job)
	}
	expectDisc(t, s.view("new"), "model")
	expectDisc(t, s.edit("blotted", workspace.Edit{Kind: "segment"}), "model")
	s.run("rank", "")
	if a, blotted, fresh := s.image("a"), s.image("blotted"), s.image("new"); *blotted.Error < *a.Error+0.02 || fresh.Error != nil || *fresh.Doubt <= 0 {
		t.Errorf("the errors are %v and %v, and the new image has %+v", *a.Error, *blotted.Error, fresh)
	}

	before, model := contents(t, dir), s.status().Model
	s.post("train", command{Recipe: "context"})
	s.post("cancel", command{})
	if job := s.awaitJob(); job.State != "cancelled" || !maps.Equal(before, contents(t, dir)) {
		t.Errorf("after Cancel: %+v, and the files %q", job, slices.Sorted(maps.Keys(contents(t, dir))))
	}
	if got := start(t, of(dir)).status().Model; got != model || model == "" {
		t.Errorf("a restart has the model %q, not %q", got, model)
	}
}
