package httpapi

import (
	"math"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/model"
)

const (
	limitedCredentials = 100_000
	// burstSeconds is how many seconds' worth of requests may come at once.
	burstSeconds = 2
)

// Rates limits the requests of each credential on one node. A nil one limits nothing.
type Rates struct {
	perSecond float64
	buckets   bounded.Cache[string, *rate.Limiter]
}

// NewRates is nil for a rate of 0.
func NewRates(perSecond float64) *Rates {
	if perSecond <= 0 {
		return nil
	}
	return &Rates{perSecond, otter.Must(&otter.Options[string, *rate.Limiter]{MaximumSize: limitedCredentials})}
}

// Take counts a request, or says when to come back.
func (r *Rates) Take(credential string) error {
	if r == nil || credential == "" {
		return nil
	}
	bucket, _ := r.buckets.ComputeIfAbsent(auth.Digest(credential), func() (*rate.Limiter, bool) {
		return rate.NewLimiter(rate.Limit(r.perSecond), int(math.Ceil(burstSeconds*r.perSecond))), false
	})
	if bucket.AllowN(time.Now(), 1) {
		return nil
	}
	return model.Errorf(model.LimitExceeded, "too many requests with this credential").With(model.RetryAfter, int(math.Ceil(1/r.perSecond)))
}
