package model

import "time"

// HasValidOffset reports whether a time's zone is less than a day from UTC, as RFC 3339 demands.
// Go's parser takes +24:00 too, which its encoders then refuse.
func HasValidOffset(moment time.Time) bool {
	_, seconds := moment.Zone()
	return (time.Duration(seconds) * time.Second).Abs() < 24*time.Hour
}
