package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/app/assertions"
)

func newTestCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "test FILE...",
		Short: "Run the tests of *.fga.yaml files, with no server and no database",
		Long:  "Run the tests of *.fga.yaml files, with no server and no database.\n\nThe exit status is 0 if all pass, 1 if one fails, and 2 if a file cannot be run.",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, files []string) (err error) {
			out, passed, failed := command.OutOrStdout(), 0, 0
			for _, file := range files {
				report, runErr := assertions.Run(command.Context(), filepath.ToSlash(file), os.ReadFile)
				err, passed, failed = errors.Join(err, runErr), passed+report.Passed, failed+len(report.Failures)
				for _, warning := range report.Warnings {
					printLine(command.ErrOrStderr(), "Warning: %s", warning)
				}
				for _, failure := range report.Failures {
					_, _ = fmt.Fprintf(out, "FAIL %s: %q: %s\n", file, failure.Test, failure.Question)
					for _, reason := range failure.Reasons {
						_, _ = fmt.Fprintf(out, "     %s\n", reason)
					}
				}
			}
			_, _ = fmt.Fprintf(out, "%d assertions hold, %d do not\n", passed, failed)
			if err == nil && failed > 0 {
				return errNo
			}
			return err
		},
	}
}
