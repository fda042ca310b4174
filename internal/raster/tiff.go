package raster

import "errors"

func decodeTIFF([]byte, Options) (*Raster, error) { return nil, errors.New("TIFF is not read yet") }
