// Package superpixel divides a picture into superpixels, and spreads evidence over
// the graph of those that touch. The graph's size does not grow with the picture's.
package superpixel

import "github.com/supercut-ml/supercut/internal/grid"

// Graph is a picture's regions and the borders between them. It is connected.
type Graph struct {
	Labels  []int32   // per pixel, its region
	Area    []float32 // per region, in pixels
	X, Y    []float32 // per region, its centroid
	Borders []Border
	Links   [][]Link // per region

	crossings []crossing
}

// Border is where regions A and B touch, with A < B.
type Border struct {
	A, B   int32
	Length float32 // in pairs of pixels
}

// Link leads from a region across a border.
type Link struct{ To, Border int32 }

// crossing is a pair of neighbouring pixels on a border, a in its region A.
type crossing struct{ a, b, border int32 }

// New divides a three-channel 2-D picture into about count regions.
func New(s grid.Shape, colour [][]float32, count int) *Graph {
	labels, pieces := components(s, cluster(s, colour, count))
	n := absorb(s, colour, labels, pieces, max(s.Len()/count/4, 2))
	g := &Graph{Labels: labels, Area: make([]float32, n), Links: make([][]Link, n)}
	for _, label := range labels {
		g.Area[label]++
	}
	for _, c := range centres(s, colour, labels, n) {
		g.X, g.Y = append(g.X, c.x), append(g.Y, c.y)
	}
	eachBorder(s, labels, func(i, j int) {
		if labels[i] > labels[j] {
			i, j = j, i
		}
		border := g.border(labels[i], labels[j])
		g.Borders[border].Length++
		g.crossings = append(g.crossings, crossing{int32(i), int32(j), border})
	})
	return g
}

// border returns the border between two regions, and adds it if it is new.
func (g *Graph) border(a, b int32) int32 {
	for _, link := range g.Links[a] {
		if link.To == b {
			return link.Border
		}
	}
	e := int32(len(g.Borders))
	g.Borders = append(g.Borders, Border{A: a, B: b})
	g.Links[a], g.Links[b] = append(g.Links[a], Link{b, e}), append(g.Links[b], Link{a, e})
	return e
}

// Len returns the number of regions.
func (g *Graph) Len() int { return len(g.Area) }

// Mean averages a channel over each region.
func (g *Graph) Mean(channel []float32) []float32 {
	out := make([]float32, g.Len())
	for i, label := range g.Labels {
		out[label] += channel[i]
	}
	for r, area := range g.Area {
		out[r] /= area
	}
	return out
}

// Paint gives each pixel its region's value.
func (g *Graph) Paint(values []float32) []float32 {
	out := make([]float32, len(g.Labels))
	for i, label := range g.Labels {
		out[i] = values[label]
	}
	return out
}

// Along averages, over each border, a function of the pixels on its two sides.
func (g *Graph) Along(f func(a, b int32) float32) []float32 {
	out := make([]float32, len(g.Borders))
	for _, c := range g.crossings {
		out[c.border] += f(c.a, c.b)
	}
	for e, border := range g.Borders {
		out[e] /= border.Length
	}
	return out
}

// Across returns, for each border, a function of its two regions.
func (g *Graph) Across(f func(a, b int32) float32) []float32 {
	out := make([]float32, len(g.Borders))
	for e, border := range g.Borders {
		out[e] = f(border.A, border.B)
	}
	return out
}

// Around averages a value of borders over each region's outline.
func (g *Graph) Around(values []float32) []float32 {
	out := make([]float32, g.Len())
	for r, links := range g.Links {
		length := float32(1e-6)
		for _, link := range links {
			out[r] += g.Borders[link.Border].Length * values[link.Border]
			length += g.Borders[link.Border].Length
		}
		out[r] /= length
	}
	return out
}

// Neighbourhood averages values over each region and those that it touches.
func (g *Graph) Neighbourhood(values []float32) []float32 {
	return g.Around(g.Across(func(a, b int32) float32 { return (values[a] + values[b]) / 2 }))
}
