// Coordinator is Supercut's coordinator, with the loss "cautious" added.
package main

import (
	"example.com/ownloss/cautious"

	"github.com/supercut-ml/supercut/pkg/command"
	"github.com/supercut-ml/supercut/pkg/losses"
)

func main() {
	losses.Register(cautious.Loss)
	command.Coordinator()
}
