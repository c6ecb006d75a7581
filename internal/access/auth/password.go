package auth

import (
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"

	"github.com/mayi-authz/mayi/model"
)

// Bounds on a new password.
const (
	MinPasswordLength = 8
	MaxPasswordBytes  = 1024
)

// OWASP's least parameters for argon2id, and the most that a stored hash may ask for.
const (
	argonKiB, maxArgonKiB       = 19 << 10, 256 << 10
	argonPasses, maxArgonPasses = 2, 16
	maxArgonLanes               = 16
	// maxNewArgonWork bounds memory times passes, to about a second of one processor. It admits libsodium's "moderate".
	maxNewArgonWork = 3 * maxArgonKiB
)

// ValidatePassword checks a new password.
func ValidatePassword(password string) error {
	if len(password) > MaxPasswordBytes || utf8.RuneCountInString(password) < MinPasswordLength {
		return model.Errorf(model.BadUserInput, "a password has at least %d characters and at most %d bytes", MinPasswordLength, MaxPasswordBytes)
	}
	return nil
}

// HashPassword gives an argon2id hash in the PHC format. It is slow: call it through package access, which admits it.
func HashPassword(password string) string {
	salt := randomBytes(16)
	key := argon2.IDKey([]byte(password), salt, argonPasses, argonKiB, 1, 32)
	return fmt.Sprintf("$argon2id$v=19$m=%d,t=%d,p=1$%s$%s", argonKiB, argonPasses,
		base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key))
}

// storedHash is a hash that has been parsed.
type storedHash struct {
	matches func(password []byte) bool
	weak    bool
	// costly ones are no longer accepted. Those that a database already holds work until a login replaces them.
	costly bool
	kib    uint32
}

// VerifyPassword also says whether the hash should be replaced. An empty hash matches nothing, in the usual time.
func VerifyPassword(hash, password string) (ok, rehash bool) {
	stored, known := parseHash(hash)
	known = known && len(password) <= MaxPasswordBytes
	ok = known && stored.matches([]byte(password))
	if !known || stored.weak && !ok {
		// A quick refusal would tell that the user is unknown, or has an old hash.
		HashPassword("")
	}
	return ok, ok && (stored.weak || stored.costly)
}

// HashingBytes is the memory that VerifyPassword takes for a hash, and for "" that which HashPassword takes.
func HashingBytes(hash string) int64 {
	stored, _ := parseHash(hash)
	return int64(max(stored.kib, argonKiB)) << 10
}

// ValidateHash checks a hash from another system.
func ValidateHash(hash string) error {
	switch stored, known := parseHash(hash); {
	case !known:
		return model.Errorf(model.BadUserInput, "it is not a hash of argon2id, argon2i, bcrypt, phpass or md5(password + salt):salt, or its cost is too high")
	case stored.costly:
		return model.Errorf(model.BadUserInput, "its cost is too high: argon2 may have m × t up to %d, bcrypt a cost of %d, and phpass one of %d",
			maxNewArgonWork, maxNewBcryptCost, maxNewPhpassCost)
	}
	return nil
}

func parseHash(hash string) (storedHash, bool) {
	switch {
	case len(hash) > 512 || !model.Storable(hash):
		return storedHash{}, false
	case strings.HasPrefix(hash, "$argon2"):
		return parseArgon(hash)
	case strings.HasPrefix(hash, "$2"):
		return parseBcrypt(hash)
	case strings.HasPrefix(hash, "$P$"), strings.HasPrefix(hash, "$H$"):
		return parsePhpass(hash)
	}
	return parseSaltedMD5(hash)
}

func parseArgon(hash string) (storedHash, bool) {
	parts := strings.Split(hash, "$")
	if len(parts) != 6 || parts[2] != "v=19" {
		return storedHash{}, false
	}
	derive := map[string]func(password, salt []byte, passes, kib uint32, lanes uint8, length uint32) []byte{
		"argon2id": argon2.IDKey, "argon2i": argon2.Key,
	}[parts[1]]
	var kib, passes uint32
	var lanes uint8
	_, err := fmt.Sscanf(parts[3], "m=%d,t=%d,p=%d", &kib, &passes, &lanes)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[4])
	key, keyErr := base64.RawStdEncoding.DecodeString(parts[5])
	if derive == nil || err != nil || saltErr != nil || keyErr != nil || len(key) < 16 ||
		kib > maxArgonKiB || passes < 1 || passes > maxArgonPasses || lanes < 1 || lanes > maxArgonLanes {
		return storedHash{}, false
	}
	return storedHash{
		weak:   parts[1] != "argon2id" || kib < argonKiB || passes < argonPasses,
		costly: kib*passes > maxNewArgonWork,
		kib:    kib,
		matches: func(password []byte) bool {
			return subtle.ConstantTimeCompare(key, derive(password, salt, passes, kib, lanes, uint32(len(key)))) == 1 //nolint:gosec // The hash is short.
		},
	}, true
}
