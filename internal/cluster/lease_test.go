package cluster

import (
	"context"
	"testing"
)

func TestOneCoordinatorOwnsARun(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		first, second := f.executor(), f.executor()
		owned, release, err := first.Claim(f.Context(), "model.json")
		f.must(err)
		_, _, err = second.Claim(f.Context(), "model.json")
		f.wantError(err, "model.json", "another coordinator", first.info.ID)

		f.restart()
		_, _, err = second.Claim(f.Context(), "model.json")
		f.wantError(err, "another coordinator")
		f.must(owned.Err())

		_, releaseOther, err := second.Claim(f.Context(), "other.json")
		f.must(err)
		releaseOther()
		release()
		_, release, err = second.Claim(f.Context(), "model.json")
		f.must(err)
		release()

		first.Close()
		second.Close()
		f.wantNoKeys()
		if left, err := f.config.Store.List(f.Context(), "v1/owners/"); len(left) > 0 || err != nil {
			f.Errorf("the store holds %v, %v", left, err)
		}
	})
}

func TestOwnerThatWasCutOffLearnsOfItsSuccessor(t *testing.T) {
	onEachRedis(t, func(f *fixture) {
		remote, link := f.behindLink()
		lost, releaseLost, err := remote.executor().Claim(f.Context(), "model.json")
		f.must(err)
		link.Cut()
		owned, release, err := f.executor().Claim(f.Context(), "model.json")
		f.must(err)
		defer release()
		link.Mend()
		<-lost.Done()
		f.wantError(context.Cause(lost), "took the run over")

		releaseLost()
		_, _, err = f.executor().Claim(f.Context(), "model.json")
		f.wantError(err, "another coordinator")
		f.must(owned.Err())
	})
}
