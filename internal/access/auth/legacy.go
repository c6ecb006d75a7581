package auth

import (
	"crypto/md5" //nolint:gosec // Only to verify imported hashes, which are then replaced.
	"crypto/subtle"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"
)

// The hashes that Joomla sites hold, beside argon2. All are replaced at the first login.

const (
	maxBcryptCost, maxNewBcryptCost = 15, 14
	// bcryptBytes is where PHP cuts a password off.
	bcryptBytes = 72

	phpassAlphabet               = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	minPhpassCost, maxPhpassCost = 7, 20
	maxNewPhpassCost             = 18
)

var (
	bcryptForm    = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)
	phpassForm    = regexp.MustCompile(`^\$[PH]\$[./A-Za-z0-9]{31}$`)
	saltedMD5Form = regexp.MustCompile(`^[0-9a-fA-F]{32}:[!-~]+$`)
)

func parseBcrypt(hash string) (storedHash, bool) {
	cost, err := bcrypt.Cost([]byte(hash))
	return storedHash{weak: true, costly: cost > maxNewBcryptCost, matches: func(password []byte) bool {
		return bcrypt.CompareHashAndPassword([]byte(hash), password[:min(len(password), bcryptBytes)]) == nil
	}}, err == nil && cost <= maxBcryptCost && bcryptForm.MatchString(hash)
}

func sumMD5(parts ...[]byte) []byte {
	sum := md5.Sum(slices.Concat(parts...)) //nolint:gosec // as above
	return sum[:]
}

// parsePhpass reads a mark, a letter for the cost, eight letters of salt, and the digest.
func parsePhpass(hash string) (storedHash, bool) {
	if !phpassForm.MatchString(hash) {
		return storedHash{}, false
	}
	cost, salt, digest := strings.IndexByte(phpassAlphabet, hash[3]), hash[4:12], hash[12:]
	return storedHash{weak: true, costly: cost > maxNewPhpassCost, matches: func(password []byte) bool {
		sum := sumMD5([]byte(salt), password)
		for range 1 << cost {
			sum = sumMD5(sum, password)
		}
		return subtle.ConstantTimeCompare([]byte(digest), encodePhpass(sum)) == 1
	}}, cost >= minPhpassCost && cost <= maxPhpassCost
}

// encodePhpass writes six bits to a letter, the lowest first.
func encodePhpass(bytes []byte) (letters []byte) {
	pending, count := 0, 0
	for _, b := range bytes {
		pending |= int(b) << count
		for count += 8; count >= 6; count -= 6 {
			letters, pending = append(letters, phpassAlphabet[pending&63]), pending>>6
		}
	}
	if count > 0 {
		letters = append(letters, phpassAlphabet[pending])
	}
	return letters
}

func parseSaltedMD5(hash string) (storedHash, bool) {
	digest, salt, _ := strings.Cut(hash, ":")
	return storedHash{weak: true, matches: func(password []byte) bool {
		return subtle.ConstantTimeCompare([]byte(strings.ToLower(digest)), []byte(hex.EncodeToString(sumMD5(password, []byte(salt))))) == 1
	}}, saltedMD5Form.MatchString(hash)
}
