//go:build linux

package faults

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

var printedKeyCommand = regexp.MustCompile(`Admin key +(cat .*)\n`)

// installation is a person who runs the binary with no database.
type installation struct {
	t       *testing.T
	user    *syscall.Credential
	home    string
	dataDir string
}

// start returns a client with the key, which it gets as the server says.
func (i installation) start(flags ...string) (*server, mayitest.Client) {
	i.t.Helper()
	s := i.launch(flags...).awaitAddress()
	hint := printedKeyCommand.FindStringSubmatch(s.output())
	require.NotNil(i.t, hint, s.output())
	key := strings.TrimSpace(run(i.t, command(i.user, "sh", "-c", hint[1])))
	assert.NotContains(i.t, s.output(), key)
	return s, mayitest.Client{T: i.t, URL: s.url, Credential: key}
}

func (i installation) launch(flags ...string) *server {
	cmd := mayiCommand(i.t, i.user, append(flags, "--data-dir", i.dataDir)...)
	cmd.Dir, cmd.Env = i.home, append(cmd.Env, "HOME="+i.home)
	return &server{process: spawn(i.t, cmd, syscall.SIGINT)}
}

func (i installation) pidFile() string {
	return filepath.Join(i.dataDir, "postgres", "data", "postmaster.pid")
}

// postmaster is the process of the running Postgres, and the directory of its socket.
func (i installation) postmaster() (pid int, socketDir string) {
	text, err := os.ReadFile(i.pidFile())
	require.NoError(i.t, err)
	lines := strings.Split(string(text), "\n")
	pid, err = strconv.Atoi(lines[0])
	require.NoError(i.t, err)
	return pid, lines[4]
}

// interrupt signals the whole process group, as a terminal does.
func (i installation) interrupt(s *server) {
	i.t.Helper()
	pid, socketDir := i.postmaster()
	require.NoError(i.t, syscall.Kill(-s.cmd.Process.Pid, syscall.SIGINT))
	assert.Zero(i.t, s.wait())
	assert.Regexp(i.t, `msg=stopping\n$`, s.output(), "stopping has nothing to complain of")
	assert.NoDirExists(i.t, fmt.Sprintf("/proc/%d", pid))
	assert.NoDirExists(i.t, socketDir)
	assert.Regexp(i.t, `cluster state: +shut down\n`, i.controlData())
}

func (i installation) controlData() string {
	cmd := postgresCommand("pg_controldata", filepath.Dir(i.pidFile()))
	cmd.SysProcAttr.Credential = i.user
	return run(i.t, cmd)
}

func TestStartWithNoDatabase(t *testing.T) {
	slow(t)
	needPostgres(t)
	users := map[string]*syscall.Credential{"as an ordinary user": account}
	if account != nil {
		users["as root"] = nil
	}
	for name, user := range users {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			home := privateDir(t, user)
			i := installation{t: t, user: user, home: home, dataDir: filepath.Join(home, "Ana's files", "mayi data")}

			s, admin := i.start("--demo")
			key := admin.Credential
			assert.True(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
			admin.As("").Fails(model.Unauthenticated, `{ revision }`)
			assert.Equal(t, http.StatusOK, s.status("/playground"))
			for path, want := range map[string]fs.FileMode{i.dataDir: 0o700, filepath.Join(i.dataDir, "admin.key"): 0o600} {
				info, err := os.Stat(path)
				require.NoError(t, err)
				assert.Equal(t, want, info.Mode().Perm(), path)
			}
			second := i.launch()
			assert.Equal(t, 2, second.wait())
			assert.Contains(t, second.output(), "another Mayi is using this data directory")
			revision := admin.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }`).Get("removeGroupMember.revision")
			i.interrupt(s)

			s, admin = i.start("--demo")
			assert.Equal(t, key, admin.Credential)
			assert.Equal(t, revision.Raw, admin.Must(`{ revision }`).Get("revision").Raw, "a second --demo writes nothing")
			assert.False(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
			for round := range *rounds {
				id := mayitest.Vars{"id": fmt.Sprint("survivor", round)}
				admin.Must(`mutation($id: ID) { createFile(input: {id: $id, name: "Survivor"}) { id } }`, id)
				s.kill()
				s, admin = i.start()
				assert.Equal(t, "Survivor", admin.Must(`query($id: ID!) { file(id: $id) { name } }`, id).Get("file.name").String())
			}
			i.interrupt(s)

			s, admin = i.start()
			for range *rounds {
				killed, _ := i.postmaster()
				require.NoError(t, syscall.Kill(killed, syscall.SIGKILL))
				await(t, "Mayi has started its Postgres again", func() bool {
					text, _ := os.ReadFile(i.pidFile()) // It is missing for a moment.
					return len(text) > 0 && !strings.HasPrefix(string(text), fmt.Sprintln(killed)) && s.status("/readyz") == http.StatusOK
				})
				assert.True(t, admin.Allowed("user:dev", "VIEW", "file:nda"))
			}
			i.interrupt(s)
		})
	}
}

func TestSIGTERMDrains(t *testing.T) {
	slow(t)
	db := newCluster(t)
	patient, prompt := newNode(t, db.url(), "--drain-delay", "1h"), newNode(t, db.url(), "--demo")
	startTogether(patient, prompt)

	patient.server().signal(syscall.SIGTERM)
	await(t, "the node is no longer ready", func() bool { return patient.server().status("/readyz") == http.StatusServiceUnavailable })
	assert.Equal(t, http.StatusOK, patient.server().status("/healthz"))

	release := db.hold("SELECT FROM realms FOR UPDATE")
	answer := make(chan gjson.Result, 1)
	go func() {
		response, _ := post(prompt.admin(), `mutation { createUser(input: {username: "last"}) { username } }`, nil) // Empty if it failed.
		answer <- response
	}()
	db.awaitWaiting(1)
	require.True(t, prompt.admin().Allowed("user:ana", "VIEW", "file:nda"))
	prompt.server().signal(syscall.SIGTERM)
	await(t, "the node is stopping", func() bool { return strings.Contains(prompt.server().output(), "stopping") })
	release()
	assert.Equal(t, "last", (<-answer).Get("data.createUser.username").String(), "a request under way is answered")
	assert.Zero(t, prompt.server().wait())

	// The first node still serves, and finds the last decision of the second.
	assert.Equal(t, []string{"file:nda"}, mayitest.Strings(patient.admin().Must(`{ decisions { nodes { resource } } }`).Get("decisions.nodes.#.resource")))
	patient.server().stop(syscall.SIGTERM)
	assert.Equal(t, "signal: terminated", patient.server().cmd.ProcessState.String(), "a second signal ends it at once")
}
