// Package auth makes and verifies keys, passwords and tokens. It knows no SQL and no caller rules.
package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// KeyPrefix starts every key of a realm.
const KeyPrefix = "mayi_key_"

func randomBytes(count int) []byte {
	bytes := make([]byte, count)
	_, _ = rand.Read(bytes) // It never fails.
	return bytes
}

// NewSecret is the prefix and 256 random bits. It has no dots, which tells it from a JWT.
func NewSecret(prefix string) string {
	return prefix + base64.RawURLEncoding.EncodeToString(randomBytes(32))
}

// Digest is what is stored of a secret. A random secret needs no slow hash.
func Digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// Credential reads an Authorization header, with or without Bearer.
func Credential(header string) string {
	header = strings.TrimSpace(header)
	if scheme, rest, _ := strings.Cut(header, " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(rest)
	}
	return header
}

// LoadOrCreateAdminKey keeps a key in a file that only its owner can read. Processes that start at once get the same key.
func LoadOrCreateAdminKey(path string) (key string, created bool, err error) {
	if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		created, err = createExclusively(path, NewSecret("mayi_admin_")+"\n")
	}
	if err != nil {
		return "", false, err
	}
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o077 != 0 {
		if err := os.Chmod(path, 0o600); err != nil {
			return "", false, err
		}
	}
	text, err := os.ReadFile(path)
	if key = strings.TrimSpace(string(text)); err == nil && key == "" {
		err = fmt.Errorf("%s is empty: delete it to get a new key", path)
	}
	return key, created, err
}

// createExclusively links a finished file into place, so that nobody reads half of it.
func createExclusively(path, text string) (created bool, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return false, err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".key-*")
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, os.Remove(draft.Name())) }()
	_, err = draft.WriteString(text)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return false, err
	}
	if err = os.Link(draft.Name(), path); errors.Is(err, fs.ErrExist) {
		return false, nil
	}
	return err == nil, err
}
