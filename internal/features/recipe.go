// Package features turns an image and its strokes into per-pixel features.
package features

import "encoding/json"

// Recipe says exactly how features are made. A model stores it, so a released
// name and version never change their meaning.
type Recipe struct {
	Name    string `json:"name"`
	Version int    `json:"version"`
	// Fitted is what the recipe has learnt from training images, if anything.
	Fitted json.RawMessage `json:"fitted,omitempty"`
}
