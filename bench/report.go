package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"
)

// result is all rounds of one workload on one server.
type result struct {
	workload string
	target   *target
	rounds   []measurement
}

func (r *result) median() measurement {
	rounds := slices.SortedFunc(slices.Values(r.rounds), func(a, b measurement) int { return cmp.Compare(a.rate, b.rate) })
	return rounds[len(rounds)/2]
}

// report prints a Markdown table. Ratios are to the best peer, and to the first Mayi.
func report(out io.Writer, results []*result) {
	fmt.Fprintln(out, "| workload | server | per second | p50 | p99 | × best peer | × first Mayi | failed calls | wrong answers |")
	fmt.Fprintln(out, "|---|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, r := range results {
		var bestPeer, firstMayi float64
		for _, other := range results {
			if other.workload == r.workload && other.target.peer {
				bestPeer = max(bestPeer, other.median().rate)
			} else if other.workload == r.workload && firstMayi == 0 {
				firstMayi = other.median().rate
			}
		}
		if r.target.peer {
			firstMayi = 0
		}
		m, failed, wrong := r.median(), 0, int64(0)
		for _, round := range r.rounds {
			failed, wrong = failed+len(round.failures), wrong+round.wrong
		}
		fmt.Fprintf(out, "| %s | %s | %.1f | %s | %s | %s | %s | %d | %d |\n",
			r.workload, r.target.name, m.rate, millis(m.p50), millis(m.p99), ratio(m.rate, bestPeer), ratio(m.rate, firstMayi), failed, wrong)
	}
}

func millis(span time.Duration) string { return fmt.Sprintf("%.2f ms", span.Seconds()*1000) }

func ratio(rate, base float64) string {
	if base == 0 {
		return ""
	}
	return fmt.Sprintf("%.2f", rate/base)
}
