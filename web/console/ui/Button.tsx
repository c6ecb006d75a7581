import type { ComponentProps } from "react";
import { Icon, type IconName } from "./Icon";

type Props = ComponentProps<"button"> & { tone?: "primary" | "danger" | "quiet"; icon?: IconName };

export function Button({ tone, icon, children, ...rest }: Props) {
  return (
    <button type="button" className={`button ${tone ?? ""}`} {...rest}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function IconButton({ icon, label, ...rest }: ComponentProps<"button"> & { icon: IconName; label: string }) {
  return (
    <button type="button" className="button quiet square" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}
