import type { ReactNode } from "react";
import { refresh } from "../lib/api";
import { capitalized } from "../lib/format";
import type { Loaded } from "../lib/useQuery";
import { Button } from "./Button";
import { Icon, type IconName } from "./Icon";

export function Loading() {
  return (
    <div className="skeleton" role="status" aria-label="Loading" aria-busy="true">
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ icon, title, children }: { icon: IconName; title: string; children?: ReactNode }) {
  return (
    <div className="empty">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Problem({ children }: { children: string }) {
  return (
    <p className="notice bad" role="alert">
      <Icon name="alert" />
      {capitalized(children)}
    </p>
  );
}

export function Failed({ error }: { error: Error }) {
  return (
    <div className="empty failed" role="alert">
      <Icon name="alert" />
      <strong>No answer</strong>
      <p>{capitalized(error.message)}</p>
      <Button onClick={refresh}>Try again</Button>
    </div>
  );
}

export function Await<T>({ loaded, children }: { loaded: Loaded<T>; children: (data: T) => ReactNode }) {
  if (loaded.error) return <Failed error={loaded.error} />;
  return loaded.data === undefined ? <Loading /> : children(loaded.data);
}
