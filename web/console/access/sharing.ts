// The writes of the share dialog.
import { ApiError, asApiError, noteWarnings, queueWrite, refresh, request, type Sender } from "../lib/api";
import { moment } from "../lib/format";
import { fixedName, nameOf } from "../lib/names";
import { objectOf } from "../lib/refs";
import { revokePermission, unassignRole } from "./mutations";
import type { Given } from "./PresentAccess";

export type Step = { subject: string; write: (from: Sender | null) => Promise<object>; onDone: () => void };

export function takeBack(given: Given, from: Sender | null): Promise<object> {
  const { subject, resource } = given;
  return "role" in given
    ? request(unassignRole, { roleId: given.role.id, subject, resource }, { from })
    : request(revokePermission, { permission: given.permission, subject, resource }, { from });
}

async function refusalOf(thrown: unknown, subject?: string): Promise<ApiError> {
  const { message, details } = asApiError(thrown);
  if (details.latestExpiry) {
    return new ApiError(
      `Your own right ends sooner. The latest that you may give is ${moment(details.latestExpiry)}.`,
      details,
    );
  }
  const name = subject && (fixedName(subject) ?? (await nameOf(objectOf(subject))) ?? subject);
  const reason = message.replace(`${details.field}: `, "");
  return new ApiError(name ? `Stopped at ${name}: ${reason}` : reason, details);
}

/** Each step is a write of its own. It stops at the first that is refused, and those before it stay. */
export function writeSteps(steps: Step[]): Promise<void> {
  return queueWrite(async (from) => {
    for (const step of steps) {
      try {
        noteWarnings(await step.write(from));
      } catch (thrown) {
        refresh();
        throw await refusalOf(thrown, steps.length > 1 ? step.subject : undefined);
      }
      step.onDone();
    }
  });
}
