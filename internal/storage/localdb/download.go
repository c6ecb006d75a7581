package localdb

import (
	"context"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"time"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

// releases are those whose checksums the library pins.
var releases = map[int]embeddedpostgres.PostgresVersion{
	anyVersion: embeddedpostgres.V18,
	18:         embeddedpostgres.V18,
	17:         embeddedpostgres.V17,
	16:         embeddedpostgres.V16,
	15:         embeddedpostgres.V15,
}

type downloader struct {
	// cacheDir is empty for a user who has none; the download then stays in the data directory.
	cacheDir string
	// baseURL is empty for the publisher's own address.
	baseURL string
}

func defaultDownloader() downloader {
	if os.Geteuid() == 0 {
		// Root's own cache is out of reach of the account that runs Postgres.
		return downloader{cacheDir: "/var/cache/mayi"}
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return downloader{}
	}
	return downloader{cacheDir: filepath.Join(cache, "mayi")}
}

// useDownload fetches Postgres unless an earlier start has.
func (c *cluster) useDownload(ctx context.Context, major int) error {
	release, ok := releases[major]
	if !ok {
		return fmt.Errorf("there is no download of version %d", major)
	}
	provider := embeddedpostgres.DownloadProvider{
		CacheDir: c.download.cacheDir,
		BaseURL:  c.download.baseURL,
		Client:   &http.Client{Timeout: 15 * time.Minute},
		Offline:  true,
	}
	if provider.CacheDir == "" || os.MkdirAll(provider.CacheDir, 0o700) != nil {
		provider.CacheDir = filepath.Join(c.dataDir, "postgres.download")
	}
	request := embeddedpostgres.BinaryRequest{Version: release, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}
	installation, err := provider.Acquire(ctx, request)
	if err != nil {
		c.log.InfoContext(ctx, "downloading Postgres, once", "version", release, "dir", provider.CacheDir)
		provider.Offline = false
		if installation, err = provider.Acquire(ctx, request); err != nil {
			return err
		}
	}
	c.undo = append(c.undo, installation.Release)

	if os.Geteuid() == 0 {
		if err := openForReading(provider.CacheDir); err != nil {
			return err
		}
	}
	c.binDir = filepath.Join(installation.Dir, "bin")
	_, err = probeVersion(ctx, c.binDir, c.account)
	return err
}

// openForReading lets every account run the programs under dir, which the library unpacks for their owner alone.
func openForReading(dir string) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink || filepath.Ext(path) == ".lock" {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		if info.Mode()&0o100 != 0 {
			return root.Chmod(path, 0o755)
		}
		return root.Chmod(path, 0o644)
	})
}
