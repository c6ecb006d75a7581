import type { ComponentProps } from "react";
import { useName } from "../lib/names";
import { IconButton } from "./Button";
import { RefLink } from "./Labels";
import { Picker } from "./Picker";

function Chip({ of, onRemove }: { of: string; onRemove: () => void }) {
  return (
    <li>
      <RefLink to={of} plain />
      <IconButton icon="close" label={`Leave out ${useName(of).name}`} onClick={onRemove} />
    </li>
  );
}

type Props = Omit<ComponentProps<typeof Picker>, "value" | "onChange"> & {
  values: string[];
  onChange: (refs: string[]) => void;
};

/** Collects several refs. */
export function MultiPicker({ values, onChange, required, ...picker }: Props) {
  return (
    <div className="field">
      <Picker
        {...picker}
        required={required && values.length === 0}
        value=""
        onChange={(ref) => onChange([...new Set([...values, ref])])}
      />
      {values.length > 0 && (
        <ul className="chips" aria-label={`${picker.label}: chosen`}>
          {values.map((ref) => (
            <Chip key={ref} of={ref} onRemove={() => onChange(values.filter((other) => other !== ref))} />
          ))}
        </ul>
      )}
    </div>
  );
}
