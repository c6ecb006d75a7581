package codec

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,2})\.?(?:[T, ]+(.+))?$`)
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:T(.+))?$`)
	yearLast  = regexp.MustCompile(`^(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4})(?:[T, ]+(.+))?$`)
	dayMonth  = regexp.MustCompile(`^(?:[A-Z]+,? )?(\d{1,2})(?:ST|ND|RD|TH)?[-/. ]*([A-Z]{3,9})[-/., ]*(\d{4})(?:[T, ]+(.+))?$`)
	monthDay  = regexp.MustCompile(`^(?:[A-Z]+,? )?([A-Z]{3,9})[-/. ]+(\d{1,2})(?:ST|ND|RD|TH)?[-/., ]+(\d{4})(?:[T, ]+(.+))?$`)
	utcName   = regexp.MustCompile(`(UTC|GMT)$`)
)

// ParseMoment reads a date as people write it, with or without a time. A bare date is the start of that day.
// It never guesses: order, "dmy" or "mdy", settles 03/04/2099, and a year has four digits.
func ParseMoment(text, order string, zone *time.Location) (time.Time, error) {
	plain := strings.ToUpper(strings.Join(strings.Fields(text), " "))
	var year, month, day int
	var clock string
	if m := firstMatch(plain, yearFirst, compact); m != nil {
		year, month, day, clock = number(m[1]), number(m[2]), number(m[3]), m[4]
	} else if m := dayMonth.FindStringSubmatch(plain); m != nil {
		year, month, day, clock = number(m[3]), monthNamed(m[2]), number(m[1]), m[4]
	} else if m := monthDay.FindStringSubmatch(plain); m != nil {
		year, month, day, clock = number(m[3]), monthNamed(m[1]), number(m[2]), m[4]
	} else if m := yearLast.FindStringSubmatch(plain); m != nil {
		year, month, day, clock = number(m[3]), number(m[2]), number(m[1]), m[4]
		if order == "" && day != month && min(day, month) >= 1 && max(day, month) <= 12 {
			return time.Time{}, fmt.Errorf("%q reads two ways, as %d %s and as %s %d: settle it with --date-order dmy or mdy, or write YYYY-MM-DD",
				text, day, time.Month(month), time.Month(day), month)
		}
		if order == "mdy" || order == "" && month > 12 {
			month, day = day, month
		}
	}
	if date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC); year > 0 && int(date.Month()) == month && date.Day() == day {
		for _, layout := range clockLayouts {
			given := date.Format(time.DateOnly) + utcName.ReplaceAllString(strings.ReplaceAll(clock, " ", ""), "Z")
			if moment, err := time.ParseInLocation(time.DateOnly+layout, given, zone); err == nil {
				return moment.UTC(), nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a date: write YYYY-MM-DD, or YYYY-MM-DDThh:mm:ssZ", text)
}

var clockLayouts = func() (layouts []string) {
	for _, clock := range []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM", "3PM", "150405"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			layouts = append(layouts, clock+zone)
		}
	}
	return append([]string{""}, layouts...)
}()

func firstMatch(text string, patterns ...*regexp.Regexp) []string {
	for _, pattern := range patterns {
		if match := pattern.FindStringSubmatch(text); match != nil {
			return match
		}
	}
	return nil
}

func number(digits string) int {
	value, _ := strconv.Atoi(digits) // A pattern has matched them.
	return value
}

func monthNamed(start string) int {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToUpper(month.String()), start) {
			return int(month)
		}
	}
	return 0
}
