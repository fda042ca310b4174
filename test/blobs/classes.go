package blobs

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// Boxes draws noisy boxes of three classes, of which each is brightest in its own channel.
// The first two touch, and every third example lacks the third.
func Boxes(seed int, s grid.Shape) (channels [][]float32, classes []uint8) {
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	channels, classes = f32.Zeros(3, s.Len()), make([]uint8, s.Len())
	left, top := 1+random.IntN(s.Width/4), 1+random.IntN(s.Height/4)
	for i := range classes {
		switch x, y := i%s.Width-left, i/s.Width%s.Height-top; {
		case x < 0 || y < 0 || x >= s.Width*2/3:
		case y < s.Height/3:
			classes[i] = uint8(1 + x/(s.Width/2))
		case seed%3 > 0 && x < 5 && y > s.Height/2 && y < s.Height/2+5:
			classes[i] = 3
		}
		for c, channel := range channels {
			if channel[i] = float32(random.IntN(100)) / 100; int(classes[i]) == c+1 {
				channel[i]++
			}
		}
	}
	return channels, classes
}

// WriteBoxes writes a data set of .npy images. mask returns the extension and the
// content of the file for an example's classes.
func WriteBoxes(dir string, count int, s grid.Shape, mask func(classes []uint8) (string, []byte)) error {
	for seed := range count {
		channels, classes := Boxes(seed, s)
		extension, data := mask(classes)
		name := strconv.Itoa(seed)
		for key, content := range map[string][]byte{"images/" + name + ".npy": raster.EncodeChannels(s, channels), "masks/" + name + extension: data} {
			path := filepath.Join(dir, key)
			if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
				return err
			}
			if err := os.WriteFile(path, content, 0o600); err != nil {
				return err
			}
		}
	}
	return nil
}
