package raster

import "image"

// colourMatrix turns luma and chroma into RGB, with 16 bits of fraction.
type colourMatrix struct {
	black, luma                     int32
	redCr, greenCb, greenCr, blueCb int32
}

var (
	jpegColours = colourMatrix{0, 1 << 16, 91881, -22554, -46802, 116130}
	// videoColours is BT.601, where luma runs from 16 to 235. Lossy WebP uses it;
	// JPEG's matrix would turn black into 16 and white into 235.
	videoColours = colourMatrix{16, 76309, 104597, -25675, -53279, 132201}
)

// clamped has each level from -384 on, held between 0 and 255. A table does
// this and the conversion without a branch.
var clamped = func() (table [1024]float32) {
	for i := range table {
		table[i] = float32(min(255, max(0, i-384)))
	}
	return table
}()

// takeYCbCr converts a picture to RGB.
func (r *Raster) takeYCbCr(m *image.YCbCr, k colourMatrix) {
	width, shift := r.Shape.Width, chromaShift(m)
	r.Channels = newChannels(3, r.Shape.Len())
	base := 384<<16 + 1<<15 - k.black*k.luma
	for y := range r.Shape.Height {
		luma, cb, cr := m.Y[y*m.YStride:][:width], m.Cb[m.COffset(0, y):], m.Cr[m.COffset(0, y):]
		red, green, blue := r.Channels[0][y*width:][:width], r.Channels[1][y*width:][:width], r.Channels[2][y*width:][:width]
		for x, level := range luma {
			grey, u, v := base+k.luma*int32(level), int32(cb[x>>(shift&3)])-128, int32(cr[x>>(shift&3)])-128
			red[x] = clamped[(grey+k.redCr*v)>>16&1023]
			green[x] = clamped[(grey+k.greenCb*u+k.greenCr*v)>>16&1023]
			blue[x] = clamped[(grey+k.blueCb*u)>>16&1023]
		}
	}
}

// takeComponents copies a JPEG picture whose three components are not luma and chroma.
func (r *Raster) takeComponents(m *image.YCbCr) {
	for i := range r.Shape.Len() {
		c := m.YCbCrAt(i%r.Shape.Width, i/r.Shape.Width)
		r.Channels[0][i], r.Channels[1][i], r.Channels[2][i] = float32(c.Y), float32(c.Cb), float32(c.Cr)
	}
}

// chromaShift is the logarithm of how many pixels of a row share their chroma.
func chromaShift(m *image.YCbCr) uint {
	switch m.SubsampleRatio {
	case image.YCbCrSubsampleRatio422, image.YCbCrSubsampleRatio420:
		return 1
	case image.YCbCrSubsampleRatio411, image.YCbCrSubsampleRatio410:
		return 2
	default:
		return 0
	}
}
