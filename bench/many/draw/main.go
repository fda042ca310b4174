// Draw writes a data set of small generated images: draw DIR COUNT.
package main

import (
	"context"
	"log"
	"os"
	"strconv"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const side = 24

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: draw DIR COUNT")
	}
	count, err := strconv.Atoi(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	store, err := storage.Open(context.Background(), os.Args[1])
	if err == nil {
		err = synth.Write(context.Background(), store, 0, count, side, side)
	}
	if err != nil {
		log.Fatal(err)
	}
}
