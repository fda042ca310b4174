package demo

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/raster/overlay"
)

const sheetGap, sheetText = 4, 20

var (
	strokeColours = [3]color.RGBA{grid.ForegroundStroke: {255, 255, 255, 255}, grid.BackgroundStroke: {0, 0, 0, 255}}
	// errorColours is indexed by the true label, then the predicted one.
	errorColours = [3][2]color.RGBA{
		grid.Background: {{30, 30, 30, 255}, {230, 97, 0, 255}},
		grid.Foreground: {{86, 180, 233, 255}, {245, 245, 245, 255}},
		grid.Unknown:    {{128, 128, 128, 255}, {128, 128, 128, 255}},
	}
)

// contactSheet has a row for each of the first test images, and a column for
// each model.
type contactSheet struct {
	examples []*grid.Example
	titles   []string
	columns  [][]*image.RGBA
}

func newContactSheet() *contactSheet {
	s := &contactSheet{titles: []string{"image and strokes"}, columns: make([][]*image.RGBA, 1)}
	var truths [][]uint8
	for seed := range uint64(pictures) {
		ex := synth.Roots(TrainImages+seed, width, height)
		picture := overlay.Draw(ex.Image, make([]uint8, len(ex.Truth)))
		grid.EachStroke(ex.Strokes, func(i int, _ uint8) { picture.SetRGBA(i%width, i/width, strokeColours[ex.Strokes[i]]) })
		s.examples, s.columns[0], truths = append(s.examples, ex), append(s.columns[0], picture), append(truths, ex.Truth)
	}
	s.addColumn("truth", truths)
	return s
}

func (s *contactSheet) addColumn(title string, labellings [][]uint8) {
	var column []*image.RGBA
	for row, y := range labellings {
		picture := image.NewRGBA(image.Rect(0, 0, width, height))
		for i, truth := range s.examples[row].Truth {
			picture.SetRGBA(i%width, i/width, errorColours[truth][y[i]&1])
		}
		column = append(column, picture)
	}
	s.titles, s.columns = append(s.titles, title), append(s.columns, column)
}

func (s *contactSheet) encode() ([]byte, error) {
	const across, down = width + sheetGap, height + sheetGap
	sheet := image.NewRGBA(image.Rect(0, 0, sheetGap+across*len(s.columns), 2*sheetText+down*pictures))
	draw.Draw(sheet, sheet.Bounds(), image.White, image.Point{}, draw.Src)
	write := func(x, y int, text string) {
		(&font.Drawer{Dst: sheet, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(x, y)}).DrawString(text)
	}
	for k, column := range s.columns {
		write(sheetGap+k*across, sheetText-6, s.titles[k])
		for row, picture := range column {
			draw.Draw(sheet, picture.Bounds().Add(image.Pt(sheetGap+k*across, sheetText+row*down)), picture, image.Point{}, draw.Src)
		}
	}
	write(sheetGap, sheet.Bounds().Dy()-8, "Held-out images. Blue: missed foreground. Orange: false foreground.")
	var out bytes.Buffer
	err := png.Encode(&out, sheet)
	return out.Bytes(), err
}
