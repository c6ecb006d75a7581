package codec_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
)

func TestDatesAsPeopleWriteThem(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2099-03-31T00:00:00Z": {"2099-03-31", "2099/3/31", "20990331", "31.03.2099", "3/31/2099", "31-Mar-2099", "March 31st, 2099", "Tue, 31 Mar 2099", "2099-03-31 00:00:00.000"},
		"2099-03-31T14:05:00Z": {"2099-03-31T14:05:00Z", "2099-03-31 16:05+02:00", "3/31/2099 2:05 pm", "2099-03-31 14:05:00 UTC", "2099-03-31 15:05:00+01"},
		"2099-04-04T00:00:00Z": {"04/04/2099"},
	} {
		for _, text := range spellings {
			moment, err := codec.ParseMoment(text, "", time.UTC)
			require.NoError(t, err)
			assert.Equal(t, want, moment.Format(time.RFC3339), text)
		}
	}
}

func TestDatesAreNeverGuessed(t *testing.T) {
	for _, text := range []string{"03/04/2099", "3.4.2099", "31/03/99", "2099-02-30", "72775", "2099-03-31 25:00", "2099-03-31 12:00 CET", "soon"} {
		_, err := codec.ParseMoment(text, "", time.UTC)
		require.Error(t, err, text)
	}
	for order, month := range map[string]time.Month{"dmy": time.April, "mdy": time.March} {
		moment, err := codec.ParseMoment("03/04/2099", order, time.UTC)
		require.NoError(t, err)
		assert.Equal(t, month, moment.Month())
	}
	_, err := codec.ParseMoment("31/03/2099", "mdy", time.UTC)
	require.Error(t, err)
}
