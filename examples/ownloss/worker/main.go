// Worker is Supercut's worker, with the loss "cautious" added.
package main

import (
	"example.com/ownloss/cautious"

	"github.com/supercut-ml/supercut/pkg/command"
	"github.com/supercut-ml/supercut/pkg/losses"
)

func main() {
	losses.Register(cautious.Loss)
	command.Worker()
}
