package task

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/featuremap"
)

// Stored features are: the hash of all that follows; their own key; a
// storedHeader; the byte layers that it gives the lengths of; and the feature channels.
type storedHeader struct {
	Width, Height, Depth int64
	Layers               [4]int64
}

const hashLength = 32

func (p *prepared) layers() [4]*[]uint8 {
	return [4]*[]uint8{&p.truth, &p.strokes, &p.reference, (*[]uint8)(&p.contrast)}
}

func (p *prepared) encode(key Hash) ([]byte, error) {
	header := storedHeader{Width: int64(p.shape.Width), Height: int64(p.shape.Height), Depth: int64(p.shape.Depth)}
	for k, layer := range p.layers() {
		header.Layers[k] = int64(len(*layer))
	}
	data := append(make([]byte, hashLength, p.bytes()+int64(256+8*p.features.Len())), key...)
	data, err := binary.Append(data, binary.LittleEndian, header)
	if err != nil {
		return nil, err
	}
	for _, layer := range p.layers() {
		data = append(data, *layer...)
	}
	data = p.features.Encode(data)
	copy(data, HashOf(data[hashLength:]))
	return data, nil
}

func decodePrepared(key Hash, data []byte) (*prepared, error) {
	if len(data) < 2*hashLength || Hash(data[:hashLength]) != HashOf(data[hashLength:]) {
		return nil, errors.New("the checksum is wrong")
	}
	if Hash(data[hashLength:2*hashLength]) != key {
		return nil, errors.New("they are another image's")
	}
	var header storedHeader
	n, err := binary.Decode(data[2*hashLength:], binary.LittleEndian, &header)
	if err != nil {
		return nil, err
	}
	data = data[2*hashLength+n:]
	p := new(prepared)
	p.shape = grid.Shape{Width: int(header.Width), Height: int(header.Height), Depth: int(header.Depth)}
	if min(header.Width, header.Height, header.Depth) < 1 || float64(header.Width)*float64(header.Height)*float64(header.Depth) > float64(len(data)) {
		return nil, errors.New("the size is wrong")
	}
	for k, layer := range p.layers() {
		size := header.Layers[k]
		if size < 0 || size > int64(len(data)) {
			return nil, errors.New("a layer is cut short")
		}
		if size > 0 {
			*layer, data = bytes.Clone(data[:size]), data[size:]
		}
	}
	p.classes = p.reference
	p.features, err = featuremap.Decode(data, p.shape.Len())
	return p, err
}
