import { useState } from "react";
import { mutate } from "../lib/api";
import { fromLocal, toLocal } from "../lib/format";
import { actions, everyone, idOf, resourceKinds } from "../lib/refs";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { FormDialog } from "../ui/Dialog";
import { Input, Segments, Select } from "../ui/Form";
import { type Effect, effects } from "../ui/Labels";
import { Picker } from "../ui/Picker";
import { assignRole, grantPermission } from "./mutations";
import { Preview, type Proposal } from "./Preview";

/** What is given here cannot be changed in the dialog. */
type Props = { title: string; subject?: string; resource?: string; role?: string; permission?: string };

const roleQuery = "query($id: ID!) { role(id: $id) { permissions { code } } }";

/** Gives a role, or allows or denies one permission, on a resource or realm-wide. */
export function ShareDialog(fixed: Props) {
  const { realmRef, mayAdminister } = useSession();
  const [subject, setSubject] = useState(fixed.subject ?? "");
  const [resource, setResource] = useState(fixed.resource ?? realmRef);
  const [way, setWay] = useState<"role" | "entry">(fixed.permission ? "entry" : "role");
  const [role, setRole] = useState(fixed.role ?? (fixed.resource ? "role:viewer" : ""));
  const [code, setCode] = useState(fixed.permission ?? "");
  const [action, setAction] = useState("VIEW");
  const [effect, setEffect] = useState<Effect>("ALLOW");
  const [expiry, setExpiry] = useState("");

  const realmWide = resource === realmRef;
  const mayGiveRole = mayAdminister || !realmWide;
  const byRole = way === "role" && mayGiveRole;
  const permission = realmWide ? idOf(code) : action;
  const expiresAt = fromLocal(expiry);
  const assignment = { roleId: idOf(role), subject, expiresAt };
  const entry = { permission, subject, effect, expiresAt };
  const chosenRole = useQuery<{ role: { permissions: { code: string }[] } | null }>(role ? roleQuery : null, {
    id: idOf(role),
  });
  const codes = chosenRole.data?.role?.permissions.map((given) => given.code);
  const given = realmWide ? codes : codes?.filter((one) => actions.includes(one));

  let proposal: Proposal | undefined;
  if (subject && resource && byRole && given) {
    proposal = { resource, assign: [assignment], permissions: realmWide ? given : undefined };
  } else if (subject && resource && !byRole && permission) {
    proposal = { resource, grant: [entry], permissions: [permission] };
  }

  function save() {
    const place = { resource: realmWide ? null : resource };
    return byRole ? mutate(assignRole, { ...assignment, ...place }) : mutate(grantPermission, { ...entry, ...place });
  }

  const denies = !byRole && effect === "DENY";
  return (
    <FormDialog
      title={fixed.title}
      action={denies ? "Deny access" : "Give access"}
      danger={denies}
      done="Access changed"
      onSubmit={save}
    >
      {!fixed.subject && (
        <Picker
          label="Who"
          placeholder="A user, a group or everyone"
          kinds={["user", "group"]}
          also={[everyone]}
          required
          value={subject}
          onChange={setSubject}
        />
      )}
      {!fixed.resource && !fixed.permission && (
        <Picker
          label="Where"
          kinds={resourceKinds}
          also={[realmRef]}
          required
          value={resource}
          onChange={setResource}
        />
      )}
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
            hint={given && `Gives ${given.join(", ") || "nothing here"}`}
            kinds={["role"]}
            required
            value={role}
            onChange={setRole}
          />
        )}
        {!byRole && !realmWide && (
          <Select
            label="Action"
            options={actions.map((one) => [one, one])}
            value={action}
            onChange={(event) => setAction(event.target.value)}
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
            onChange={(event) => setEffect(event.target.value === "ALLOW" ? "ALLOW" : "DENY")}
          />
        )}
        <ExpiryInput onChange={setExpiry} />
      </div>
      <Preview proposal={proposal} />
    </FormDialog>
  );
}

export function ExpiryInput({ onChange }: { onChange?: (local: string) => void }) {
  return (
    <Input
      label="Expires"
      name="expiresAt"
      type="datetime-local"
      min={toLocal(new Date().toISOString()).slice(0, 16)}
      hint="Never, if left empty"
      onChange={(event) => onChange?.(event.target.value)}
    />
  );
}
