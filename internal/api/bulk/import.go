package bulk

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for timeZone, where the system has none

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/model"
)

// Limits on an upload.
const (
	MaxUploadBytes = 1 << 30
	MaxFiles       = 100
)

func serveImport(w http.ResponseWriter, r *http.Request, node *access.Node) {
	report, err := runImport(w, r, node)
	switch {
	case err != nil:
		refuse(w, r, err)
	case len(report.Problems) > 0:
		count, noun := len(report.Problems)+report.MoreProblems, "problems"
		if count == 1 {
			noun = "problem"
		}
		respond(w, http.StatusUnprocessableEntity, answer{coded(model.Errorf(model.BadUserInput, "nothing was imported: %d %s", count, noun)), report})
	default:
		respond(w, http.StatusOK, answer{ImportReport: report})
	}
}

func runImport(w http.ResponseWriter, r *http.Request, node *access.Node) (*transfer.ImportReport, error) {
	ctx := r.Context()
	caller, err := node.Open(ctx, httpapi.OriginOf(r, "import"))
	if err != nil {
		return nil, err
	}
	batch, err := transfer.BeginImport(ctx, caller)
	if err != nil {
		return nil, err
	}
	defer batch.Close()
	values, err := parameters(r, "name", "dryRun", "encoding", "dateOrder", "timeZone", "ignoreColumn", "status", "deleted", "wholeStaff", "disableUpTo", "mirror", "overwrite")
	if err != nil {
		return nil, err
	}
	dryRun, flagErr := flag(values, "dryRun")
	options, err := importOptions(values)
	if err := cmp.Or(flagErr, err, setStaffOptions(batch, values), setMirror(batch, values)); err != nil {
		return nil, err
	}

	spool, err := os.CreateTemp("", "mayi-upload-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(spool.Name()) // Where an open file can be removed, not even a crash leaves it behind.
	defer os.Remove(spool.Name())
	defer spool.Close()
	files, err := receive(w, r, spool, cmp.Or(values.Get("name"), "upload"))
	if err != nil {
		return nil, uploadError(err)
	}
	if err := codec.Read(ctx, batch, files, options); err != nil {
		return nil, err
	}
	return batch.Commit(ctx, dryRun)
}

func importOptions(values url.Values) (codec.Options, error) {
	zone, err := time.LoadLocation(values.Get("timeZone"))
	if err != nil || zone == time.Local {
		return codec.Options{}, model.Invalid("timeZone", "write a name such as Europe/Berlin or UTC")
	}
	options := codec.Options{
		Encoding: values.Get("encoding"), DateOrder: values.Get("dateOrder"), Zone: zone, IgnoredColumns: values["ignoreColumn"], Statuses: values["status"],
	}
	return options, options.Validate()
}

func setStaffOptions(batch *transfer.Import, values url.Values) error {
	whole, err := flag(values, "wholeStaff")
	if err != nil {
		return err
	}
	for _, name := range []string{"deleted", "disableUpTo"} {
		if len(values[name]) > 1 {
			return model.Invalid(name, "give it once")
		}
	}
	options := transfer.StaffOptions{Deleted: transfer.OnDeleted(values.Get("deleted")), Whole: whole}
	if values.Has("disableUpTo") {
		count, err := strconv.Atoi(values.Get("disableUpTo"))
		if options.DisableUpTo = &count; err != nil || count < 0 {
			return model.Invalid("disableUpTo", "write a number of users")
		}
	}
	return batch.SetStaffOptions(options)
}

func setMirror(batch *transfer.Import, values url.Values) error {
	mirror, mirrorErr := flag(values, "mirror")
	overwrite, err := flag(values, "overwrite")
	switch err := cmp.Or(mirrorErr, err); {
	case err != nil:
		return err
	case mirror:
		return batch.Mirror(overwrite)
	case overwrite:
		return model.Invalid("overwrite", "it goes with mirror")
	}
	return nil
}

// receive takes the body as one file, or each part of a form as one.
func receive(w http.ResponseWriter, r *http.Request, spool *os.File, name string) (files []codec.File, err error) {
	if r.ContentLength > MaxUploadBytes {
		return nil, &http.MaxBytesError{}
	}
	r.Body = http.MaxBytesReader(w, r.Body, MaxUploadBytes)
	var offset int64
	keep := func(name string, content io.Reader) error {
		if len(files) == MaxFiles {
			return model.Errorf(model.LimitExceeded, "an import has at most %d files", MaxFiles)
		}
		if len(name) > validate.MaxNameBytes {
			return model.Errorf(model.LimitExceeded, "a file's name has at most %d bytes", validate.MaxNameBytes)
		}
		size, err := io.Copy(spool, content)
		files, offset = append(files, codec.File{Name: name, Content: io.NewSectionReader(spool, offset, size)}), offset+size
		return err
	}
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "multipart/form-data" {
		err = keep(name, r.Body)
		return files, err
	}
	// With an empty line more, a form that stops right after a boundary does not pass for whole.
	r.Body = io.NopCloser(io.MultiReader(r.Body, strings.NewReader("\r\n\r\n")))
	parts, err := r.MultipartReader()
	for err == nil {
		part, partErr := parts.NextPart()
		if partErr == io.EOF && len(files) > 0 { // Wrapped, it stands for a form that is cut short.
			return files, nil
		}
		if partErr != nil {
			return nil, partErr
		}
		// FileName drops the folder, by which a store file names its model.
		_, disposition, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
		if disposition["filename"] == "" {
			return nil, model.Errorf(model.BadUserInput, "the part %q is not a file: options go in the URL", part.FormName())
		}
		err = keep(disposition["filename"], part)
	}
	return nil, err
}

func uploadError(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return model.Errorf(model.LimitExceeded, "an upload has at most %d bytes", MaxUploadBytes)
	}
	if _, ofTheDisk := errors.AsType[*fs.PathError](err); ofTheDisk || model.CodeOf(err) != model.Internal {
		return err
	}
	return model.Errorf(model.BadUserInput, "the upload did not arrive whole, so nothing was imported")
}
