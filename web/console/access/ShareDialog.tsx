import { type ComponentProps, useState } from "react";
import { graphql } from "../gql";
import type { Effect } from "../gql/graphql";
import { asApiError, request } from "../lib/api";
import { fromLocal, toLocal } from "../lib/format";
import { everyone, idOf, inUsualOrder, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { FormDialog } from "../ui/Dialog";
import { chosen, Input, Segments, Select } from "../ui/Form";
import { effects } from "../ui/Labels";
import { MultiPicker } from "../ui/MultiPicker";
import { Picker } from "../ui/Picker";
import { confirmAdministrators, isAdminAccess } from "./administrators";
import { assignRole, grantPermission } from "./mutations";
import { type Given, keyOf, PresentAccess } from "./PresentAccess";
import { codesAt, Preview, removalOf } from "./Preview";
import { type Step, takeBack, writeSteps } from "./sharing";

/** What is given here cannot be changed in the dialog. */
type Props = { title: string; subject?: string; resource?: string; role?: string; permission?: string };

const roleQuery = graphql(`query RoleCodes($id: ID!) { role(id: $id) { permissions { code } } }`);

/**
 * Gives a role, or allows or denies one permission, on a resource or realm-wide.
 * For a fixed resource it also lists the present access, which can be removed.
 */
export function ShareDialog(fixed: Props) {
  const session = useSession();
  const { realmRef, mayAdminister, me, types, typeNames } = session;
  const [subjects, setSubjects] = useState(fixed.subject ? [fixed.subject] : []);
  const [marked, setMarked] = useState<Given[]>([]);
  const [resource, setResource] = useState(fixed.resource ?? realmRef);
  const [way, setWay] = useState<"role" | "entry">(fixed.permission ? "entry" : "role");
  const [role, setRole] = useState(fixed.role ?? (fixed.resource ? "role:viewer" : ""));
  const [code, setCode] = useState(fixed.permission ?? "");
  const [action, setAction] = useState("VIEW");
  const [effect, setEffect] = useState<Effect>("ALLOW");
  const [expiry, setExpiry] = useState("");
  const [latestExpiry, setLatestExpiry] = useState<string>();

  const realmWide = resource === realmRef;
  const grantable = inUsualOrder(types.get(typeOf(resource))?.grantable ?? []);
  const mayGiveRole = mayAdminister || !realmWide;
  const byRole = way === "role" && mayGiveRole;
  const roleId = idOf(role);
  const permission = realmWide ? idOf(code) : grantable.includes(action) ? action : "VIEW";
  const expiresAt = fromLocal(expiry);
  const roleCodes = useQuery(role ? roleQuery : null, { id: roleId }).data?.role?.permissions.map(({ code }) => code);
  const gives = byRole ? roleCodes && codesAt(session, resource, roleCodes) : permission ? [permission] : undefined;
  const adds = subjects.length > 0;
  const denies = !byRole && effect === "DENY";

  // What is given again replaces the earlier one, and must not be removed after that.
  const replaced = subjects.map((subject) =>
    keyOf(byRole ? { subject, role: { id: roleId } } : { subject, permission }),
  );
  const removed = marked.filter((given) => !replaced.includes(keyOf(given)));
  const removal = removalOf(session, resource, removed);
  const proposal = {
    ...removal,
    assign: byRole ? subjects.map((subject) => ({ roleId, subject, expiresAt })) : [],
    grant: byRole ? [] : subjects.map((subject) => ({ permission, subject, effect, expiresAt })),
    permissions: [...new Set([...((adds && gives) || []), ...removal.permissions])],
  };

  async function makesAdministrators() {
    if (!realmWide || denies) return false;
    if (!byRole) return isAdminAccess(permission);
    const { role } = await request(roleQuery, { id: roleId });
    return role?.permissions.some(({ code }) => isAdminAccess(code));
  }

  async function save() {
    if (mayAdminister && (await makesAdministrators())) await confirmAdministrators(subjects);
    const terms = { resource: realmWide ? null : resource, expiresAt };
    const additions = subjects.map(
      (subject): Step => ({
        subject,
        write: (from) =>
          byRole
            ? request(assignRole, { roleId, subject, ...terms }, { from })
            : request(grantPermission, { permission, subject, effect, ...terms }, { from }),
        onDone: () => {
          setSubjects((left) => left.filter((other) => other !== subject));
          setMarked((left) => left.filter((other) => keyOf(other) !== replaced[subjects.indexOf(subject)]));
        },
      }),
    );
    const removals = removed.map(
      (given): Step => ({
        subject: given.subject,
        write: (from) => takeBack(given, from),
        onDone: () => setMarked((left) => left.filter((other) => other !== given)),
      }),
    );
    // The caller's own right goes last, since the other steps need it.
    removals.sort((a, b) => Number(a.subject === me) - Number(b.subject === me));
    setLatestExpiry(undefined);
    await writeSteps([...additions, ...removals]).catch((thrown) => {
      setLatestExpiry(asApiError(thrown).details.latestExpiry);
      throw thrown;
    });
  }

  let button = denies ? "Deny access" : "Give access";
  if (removed.length > 0) button = adds ? "Save changes" : "Remove access";
  return (
    <FormDialog
      title={fixed.title}
      action={button}
      danger={adds ? denies : removed.length > 0}
      done="Access changed"
      onSubmit={save}
    >
      {!fixed.subject && (
        <MultiPicker
          label="Who"
          placeholder="Add users, groups or everyone"
          kinds={["user", "group"]}
          also={[everyone]}
          required={removed.length === 0}
          values={subjects}
          onChange={setSubjects}
        />
      )}
      {!fixed.resource && !fixed.permission && (
        <Picker label="Where" kinds={typeNames} also={[realmRef]} required value={resource} onChange={setResource} />
      )}
      {(adds || !fixed.resource) && (
        <>
          {!fixed.role && !fixed.permission && mayGiveRole && (
            <Segments
              label="What to give"
              options={[
                ["role", "A role"],
                ["entry", realmWide ? "One permission" : "One action"],
              ]}
              value={way}
              onChange={setWay}
            />
          )}
          <div className="pair">
            {byRole && !fixed.role && (
              <Picker
                label="Role"
                hint={gives && `Gives ${gives.join(", ") || "nothing here"}`}
                kinds={["role"]}
                required
                value={role}
                onChange={setRole}
              />
            )}
            {!byRole && !realmWide && (
              <Select
                label="Action"
                options={grantable.map((one) => [one, one])}
                value={permission}
                onChange={({ target }) => setAction(target.value)}
              />
            )}
            {!byRole && realmWide && !fixed.permission && (
              <Picker label="Permission" kinds={["permission"]} required value={code} onChange={setCode} />
            )}
            {!byRole && (
              <Select
                label="Effect"
                options={effects}
                value={effect}
                onChange={({ target }) => setEffect(chosen(effects, target.value))}
              />
            )}
            <ExpiryInput value={expiry} onChange={({ target }) => setExpiry(target.value)} />
          </div>
          {latestExpiry && <Button onClick={() => setExpiry(toMinute(latestExpiry))}>Use the latest expiry</Button>}
        </>
      )}
      {fixed.resource && <PresentAccess resource={fixed.resource} marked={marked} onChange={setMarked} />}
      {(adds || removed.length > 0 || !fixed.resource) && (
        <Preview proposal={resource && (adds ? gives : removed.length > 0) ? proposal : undefined} />
      )}
    </FormDialog>
  );
}

/** Rounds down, as a datetime-local input's value. */
const toMinute = (time: string) => toLocal(time).slice(0, 16);

export function ExpiryInput(input: ComponentProps<"input">) {
  return (
    <Input
      label="Expires"
      name="expiresAt"
      type="datetime-local"
      min={toMinute(new Date().toISOString())}
      hint="Never, if left empty"
      {...input}
    />
  );
}
