package paper

import (
	"math"

	"github.com/supercut-ml/supercut/internal/features/f32"
)

const (
	mixturePoints = 2000 // the most points that a mixture is fitted to
	mixtureRounds = 8    // of expectation-maximisation
	varianceFloor = 1e-4 // keeps a component of one flat colour from being a spike
)

// gaussian is one weighted component, with density exp(logPeak − ‖whiten·(x − mean)‖²/2).
type gaussian struct {
	mean    []float64
	whiten  [][]float64 // lower triangular
	logPeak float64
}

type mixture []gaussian

// fitMixture fits at most the given number of Gaussians to points, which come
// as one channel per dimension.
func fitMixture(points [][]float32, components int) mixture {
	shares := splitWidest(points, components)
	var m mixture
	for range mixtureRounds {
		m = m[:0]
		for _, share := range shares {
			if mass, mean, covariance := moments(points, share); mass > 1e-3 {
				m = append(m, newGaussian(mass/float64(len(share)), mean, covariance))
			}
		}
		shares = shares[:len(m)]
		total := make([]float32, len(points[0]))
		for k, g := range m {
			clear(shares[k])
			g.addDensity(shares[k], points)
			for i, v := range shares[k] {
				total[i] += v
			}
		}
		for _, share := range shares {
			for i := range share {
				share[i] /= total[i] + 1e-30
			}
		}
	}
	return m
}

// splitWidest starts a mixture without chance: it keeps halving the cluster
// and dimension with the most scatter. It returns each cluster's 0/1 members.
func splitWidest(points [][]float32, clusters int) [][]float32 {
	members := f32.Zeros(1, len(points[0]))
	for i := range members[0] {
		members[0][i] = 1
	}
	for len(members) < clusters {
		var widest, along []float32
		most, middle := 1e-8, 0.0
		for _, member := range members {
			mass, mean, covariance := moments(points, member)
			for d := range points {
				if scatter := mass * covariance[d][d]; scatter > most*1.001 {
					most, middle, widest, along = scatter, mean[d], member, points[d]
				}
			}
		}
		if widest == nil {
			break
		}
		half := make([]float32, len(widest))
		for i, v := range along {
			if float64(v) > middle {
				half[i], widest[i] = widest[i], 0
			}
		}
		members = append(members, half)
	}
	return members
}

// moments returns the total weight, the mean and the covariance's lower triangle.
func moments(points [][]float32, weights []float32) (mass float64, mean []float64, covariance [][]float64) {
	for _, w := range weights {
		mass += float64(w)
	}
	mean, covariance = make([]float64, len(points)), make([][]float64, len(points))
	for a, p := range points {
		for i, w := range weights {
			mean[a] += float64(w) * float64(p[i])
		}
		mean[a] /= max(mass, 1e-30)
		for b, q := range points[:a+1] {
			var sum float64
			for i, w := range weights {
				sum += float64(w) * (float64(p[i]) - mean[a]) * (float64(q[i]) - mean[b])
			}
			covariance[a] = append(covariance[a], sum/max(mass, 1e-30))
		}
	}
	return mass, mean, covariance
}

// newGaussian factors the covariance as L·Lᵀ in place, and inverts L.
func newGaussian(weight float64, mean []float64, l [][]float64) gaussian {
	g := gaussian{mean: mean, logPeak: math.Log(weight)}
	for a := range l {
		for b := range a + 1 {
			for k := range b {
				l[a][b] -= l[a][k] * l[b][k]
			}
			if b < a {
				l[a][b] /= l[b][b]
			}
		}
		l[a][a] = math.Sqrt(max(l[a][a], 0) + varianceFloor)
		row := make([]float64, a+1)
		row[a] = 1 / l[a][a]
		for b := range a {
			for k := b; k < a; k++ {
				row[b] -= l[a][k] * g.whiten[k][b] / l[a][a]
			}
		}
		g.whiten = append(g.whiten, row)
		g.logPeak -= math.Log(l[a][a] * math.Sqrt(2*math.Pi))
	}
	return g
}

func (g gaussian) addDensity(sum []float32, points [][]float32) {
	for i := range sum {
		exponent := g.logPeak
		for _, row := range g.whiten {
			var z float64
			for b, w := range row {
				z += w * (float64(points[b][i]) - g.mean[b])
			}
			exponent -= z * z / 2
		}
		if exponent > -40 {
			sum[i] += float32(math.Exp(exponent))
		}
	}
}

func (m mixture) density(points [][]float32) []float32 {
	sum := make([]float32, len(points[0]))
	for _, g := range m {
		g.addDensity(sum, points)
	}
	return sum
}
