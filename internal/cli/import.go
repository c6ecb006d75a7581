package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"mime/multipart"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

type importOptions struct {
	dryRun                              bool
	encoding, dateOrder, timeZone, name string
	preset                              string
	ignoredColumns, statuses            []string
	deleted, disableUpTo                string
	wholeStaff, yes                     bool
}

func newImportCommand() *cobra.Command {
	var o importOptions
	var fromOpenFGA copyOptions
	command := &cobra.Command{
		Use:   "import FILE...",
		Short: "Import tables, an exported realm, OpenFGA files or a running OpenFGA's store",
		Long: `Import all of the files, or on any bad line nothing. Importing them again changes nothing. - is standard input.

A table is CSV, TSV or xlsx. Its header tells what it lists:

  users              username, id, personnelNo, firstName, lastName or name, email, status, department, groups, role, password or passwordHash
  groups             group, name, kind
  memberships        group, user or member, expiresAt
  permissions        permission, description
  roles              role, name, description, permissions
  role assignments   role, user or group, resource, only, expiresAt
  grants             permission, user or group, resource, effect, expiresAt
  templates          template, name, description, organization, department
  folders            folder, name, parent, owner
  files              file, name, folder, owner, template
  resources          resource, name, parent, owner
  relationships      subject, relation, resource, condition, context, expiresAt

It also takes the staff lists of Microsoft 365, Entra ID, Google, Okta, Atlassian, Active Directory, Keycloak and HR tools,
what mayi export wrote, and OpenFGA's store, model and tuple files.

With --from-openfga it takes no files. It makes a realm the copy of a store, with the same ids, and then compares
a sample of both servers' answers. Repeated, it catches up, and also removes what the store has lost.`,
		Example: "  mayi import staff.xlsx --dry-run\n  mayi import staff.csv groups.csv members.csv\n  mayi import old.csv --encoding windows-1252 --date-order dmy\n" +
			"  mayi import everyone.csv --whole-staff --dry-run\n  mayi import store.fga.yaml --realm docs --create-realm blank\n" +
			"  mayi import --from-openfga http://openfga.internal:8080 --openfga-store shop",
	}
	flags := command.Flags()
	flags.BoolVar(&o.dryRun, "dry-run", false, "check everything and say what would change")
	flags.StringVar(&o.encoding, "encoding", "", "the code page of files that are not Unicode, such as windows-1252")
	flags.StringVar(&o.dateOrder, "date-order", "", "how to read 03/04/2099: dmy or mdy")
	flags.StringVar(&o.timeZone, "time-zone", "UTC", "the zone of dates and times that name none, such as Europe/Berlin")
	flags.StringVar(&o.name, "stdin-name", "stdin", "a file name for standard input, for the report")
	flags.StringArrayVar(&o.ignoredColumns, "ignore-column", nil, "skip the column with this heading; may be repeated")
	flags.StringArrayVar(&o.statuses, "status", nil, `what a word in a status column means, as "On leave=disabled" or "On leave=active"; may be repeated`)
	flags.StringVar(&o.deleted, "deleted", "", "what to do with a listed user who was deleted: skip, or restore with all that they held")
	flags.BoolVar(&o.wholeStaff, "whole-staff", false, "disable the users whom no file lists; without --yes or --disable-up-to, stop and show them")
	flags.BoolVar(&o.yes, "yes", false, "with --whole-staff: go ahead, unless a large share would be disabled")
	flags.StringVar(&o.disableUpTo, "disable-up-to", "", "with --whole-staff: go ahead if at most this `number` would be disabled")
	flags.StringVar(&o.preset, "create-realm", "", "first create the realm, if there is none: standard, or blank for a model of your own")
	command.MarkFlagsMutuallyExclusive("create-realm", "dry-run")
	fromOpenFGA.declare(command)
	for flag, words := range map[string][]string{
		"date-order": {"dmy", "mdy"}, "deleted": {"skip", "restore"}, "create-realm": {"standard", "blank"},
		"encoding": {"windows-1250", "windows-1251", "windows-1252", "macintosh", "shift_jis", "gbk"},
	} {
		_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // They are declared above.
	}
	return asClient(command, func(ctx context.Context, c *client, paths []string) error {
		switch {
		case !o.wholeStaff && (o.yes || o.disableUpTo != ""):
			return errors.New("--yes and --disable-up-to go with --whole-staff")
		case fromOpenFGA.address != "" && len(paths) > 0:
			return errors.New("give files or --from-openfga, not both")
		case fromOpenFGA.address != "":
			return fromOpenFGA.run(ctx, c, o.dryRun)
		case fromOpenFGA.overwrite:
			return errors.New("--overwrite goes with --from-openfga")
		case len(paths) == 0:
			return between(1, math.MaxInt)(command, paths)
		}
		files, err := o.open(paths, command.InOrStdin())
		defer func() {
			for _, file := range files {
				_ = file.content.Close() // It was only read.
			}
		}()
		if err == nil && o.preset != "" {
			err = o.createRealm(ctx, c)
		}
		if err != nil {
			return err
		}
		answer, err := sendImport(ctx, c, o.parameters(), o.dryRun, files)
		if answer.ImportReport == nil {
			return err
		}
		if c.json {
			if printErr := c.printJSON(answer); err == nil {
				return printErr
			}
			return reportedError{err}
		}
		printReport(c, answer.ImportReport)
		return err
	})
}

type upload struct {
	name    string
	content io.ReadCloser
}

// open adds the files that an OpenFGA store names.
func (o *importOptions) open(paths []string, stdin io.Reader) (files []upload, err error) {
	for i := 0; i < len(paths); i++ {
		name := filepath.ToSlash(filepath.Clean(paths[i]))
		if paths[i] == "-" {
			files = append(files, upload{o.name, io.NopCloser(stdin)})
		}
		if paths[i] == "-" || slices.ContainsFunc(files, func(file upload) bool { return file.name == name }) {
			continue
		}
		file, err := os.Open(paths[i])
		if err != nil {
			return files, err
		}
		files = append(files, upload{name, file})
		info, err := file.Stat()
		if err != nil || info.IsDir() {
			return files, cmp.Or(err, fmt.Errorf("%s is a folder: name the files in it", name))
		}
		for _, other := range (codec.File{Name: name, Content: io.NewSectionReader(file, 0, info.Size())}).Named(o.encoding) {
			// A store from elsewhere must not have just any file of this machine uploaded.
			if !fgafile.HasExtension(other) && !strings.HasSuffix(other, ".csv") && !isModel(other) {
				return files, fmt.Errorf("%s names %s, which is no model or tuple file", name, other)
			}
			paths = append(paths, filepath.FromSlash(other))
		}
	}
	return files, nil
}

func isModel(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return fgafile.IsModel(table.Start(io.NewSectionReader(file, 0, math.MaxInt32)))
}

func (o *importOptions) createRealm(ctx context.Context, c *client) error {
	preset := model.RealmPreset(strings.ToUpper(o.preset))
	if preset != model.RealmPresetStandard && preset != model.RealmPresetBlank {
		return errors.New("--create-realm is standard or blank")
	}
	_, err := query[any](ctx, c, `mutation($id: ID!, $p: RealmPreset!) { result: createRealm(id: $id, preset: $p) { id } }`,
		variables{"id": cmp.Or(c.realm, model.DefaultRealm), "p": preset})
	if codeOf(err) == model.Conflict {
		return nil
	}
	return err
}

type importAnswer struct {
	Errors []*serverError `json:"errors,omitempty"`
	*transfer.ImportReport
}

// parameters leaves out those for staff lists unless they are used, since an older server refuses them.
func (o *importOptions) parameters() url.Values {
	values := url.Values{
		"encoding": {o.encoding}, "dateOrder": {o.dateOrder}, "timeZone": {o.timeZone},
		"ignoreColumn": o.ignoredColumns, "status": o.statuses,
	}
	if o.deleted != "" {
		values.Set("deleted", o.deleted)
	}
	if o.wholeStaff {
		values.Set("wholeStaff", "true")
	}
	if o.disableUpTo != "" || o.wholeStaff && !o.yes && !o.dryRun {
		values.Set("disableUpTo", cmp.Or(o.disableUpTo, "0"))
	}
	return values
}

func sendImport(ctx context.Context, c *client, parameters url.Values, dryRun bool, files []upload) (answer importAnswer, err error) {
	parameters.Set("dryRun", strconv.FormatBool(dryRun))
	body, pipe := io.Pipe()
	defer body.Close()
	var sent progress
	var arrived atomic.Bool
	form := multipart.NewWriter(io.MultiWriter(pipe, &sent))
	go func() {
		err := writeForm(form, files)
		arrived.Store(err == nil)
		pipe.CloseWithError(err)
	}()
	defer sent.show(c.errOut, func() string {
		if arrived.Load() {
			return "The server is working through " + sent.size()
		}
		return "Sent " + sent.size()
	})()

	request, err := c.request(ctx, http.MethodPost, "/import?"+parameters.Encode(), form.FormDataContentType(), body)
	if err != nil {
		return answer, err
	}
	response, err := c.send(request)
	if err != nil && arrived.Load() && !dryRun {
		return answer, fmt.Errorf("%w\nEither all was imported or nothing, and it is safe to run this again", err)
	} else if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	if err = decode(response, &answer); err == nil && answer.ImportReport == nil {
		err = fmt.Errorf("the answer from %s is not Mayi's: check --url", request.URL.Host)
	}
	return answer, err
}

func writeForm(form *multipart.Writer, files []upload) error {
	for _, file := range files {
		part, err := form.CreateFormFile("file", plain(file.name))
		if err == nil {
			_, err = io.Copy(part, file.content)
		}
		if err != nil {
			return err
		}
	}
	return form.Close()
}

func printUsers(c *client, report *transfer.ImportReport) {
	for _, action := range transfer.UserActions {
		unnamed := report.UserCounts[action]
		if unnamed == 0 {
			continue
		}
		verb := strings.ToUpper(string(action[:1])) + string(action[1:])
		if report.DryRun || len(report.Problems) > 0 {
			verb = "Would be " + string(action)
		}
		if action == transfer.Kept {
			verb += " active"
		}
		printLine(c.out, "%s (%s):", verb, humanize.Comma(int64(unnamed)))
		for _, user := range report.Users {
			if user.Action == action {
				printLine(c.out, "  %s", describeChange(user))
				unnamed--
			}
		}
		if unnamed > 0 {
			printLine(c.out, "  and %s more", humanize.Comma(int64(unnamed)))
		}
	}
	for _, user := range report.NewAdministrators {
		printLine(c.out, "%s would become an administrator.", user)
	}
}

func describeChange(user transfer.UserChange) string {
	var parts []string
	if user.Reason != "" {
		parts = append(parts, user.Reason)
	}
	for _, change := range user.Fields {
		switch {
		case change.Field == "disabled":
			if user.Action == transfer.Created || user.Action == transfer.Restored {
				parts = append(parts, map[string]string{"true": "disabled", "false": "enabled"}[change.To])
			}
		case change.From == "" && change.To == "":
			parts = append(parts, "new "+change.Field)
		case change.From == "":
			parts = append(parts, fmt.Sprintf("%s %q", change.Field, change.To))
		case change.To == "":
			parts = append(parts, fmt.Sprintf("%s %q cleared", change.Field, change.From))
		default:
			parts = append(parts, fmt.Sprintf("%s %q -> %q", change.Field, change.From, change.To))
		}
	}
	if user.Owns > 0 {
		parts = append(parts, "still owns "+english.Plural(user.Owns, "resource", ""))
	}
	if len(parts) == 0 {
		return user.Username
	}
	return user.Username + ": " + strings.Join(parts, ", ")
}

func printReport(c *client, report *transfer.ImportReport) {
	for _, note := range report.Notes {
		printLine(c.errOut, "note: %s", note)
	}
	printUsers(c, report)
	for _, problem := range report.Problems {
		if problem.Line == 0 {
			printLine(c.errOut, "%s: %s", problem.File, problem.Message)
		} else {
			printLine(c.errOut, "%s, line %d: %s", problem.File, problem.Line, problem.Message)
		}
	}
	if report.MoreProblems > 0 {
		printLine(c.errOut, "and %s more", humanize.Comma(int64(report.MoreProblems)))
	}
	if len(report.Problems) > 0 {
		return
	}
	changed := report.Removed > 0
	for _, count := range report.Counts {
		printLine(c.out, "%-18s %9s read %9s new or changed", count.Kind, humanize.Comma(int64(count.Rows)), humanize.Comma(int64(count.Changed)))
		changed = changed || count.Changed > 0
	}
	if report.Removed > 0 {
		printLine(c.out, "%-18s %9s removed", "relationships", humanize.Comma(int64(report.Removed)))
	}
	switch {
	case report.DryRun:
		printLine(c.out, "This was a dry run: nothing was imported.")
	case changed:
		printLine(c.out, "Imported (revision %s).", report.Revision)
	default:
		printLine(c.out, "Nothing changed (revision %s).", report.Revision)
	}
}
