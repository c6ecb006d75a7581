const ring = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";

/** Outlines on a grid of 24. */
export const outlines = {
  user: "M12 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8M4.5 20.5c.8-3.5 3.6-5 7.5-5s6.7 1.5 7.5 5",
  group:
    "M9 5a3.5 3.5 0 1 0 0 7a3.5 3.5 0 0 0 0-7M2.5 19.5c.6-3 3-4.5 6.5-4.5s5.9 1.5 6.5 4.5M16 5.3a3.4 3.4 0 0 1 0 6.4M18.5 15.4c1.6.7 2.6 2 3 4.1",
  role: "M12 3l7.5 3v5.5c0 4.5-3 7.8-7.5 9.5c-4.5-1.7-7.5-5-7.5-9.5V6zM9 12l2.2 2.2L15 10",
  permission: "M4 4h7.5l9 9l-7.5 7.5l-9-9zM8.2 8.2h.1",
  folder: "M3 7a2 2 0 0 1 2-2h4l2.2 2.5H19a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z",
  file: "M7 3h7l5 5v11a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2M14 3v5h5",
  template: "M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2M4 9.5h16M10 9.5V20",
  realm: `${ring}M3 12h18M12 3c-4.5 5-4.5 13 0 18M12 3c4.5 5 4.5 13 0 18`,
  object: "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5l8-4.5M12 12v9",
  types: "M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM16.75 13.5V20M13.5 16.75H20",
  home: "M4 10.5L12 4l8 6.5V20h-5.5v-6h-5v6H4z",
  explorer: "M3 4h6v6H3zM15 14h6v6h-6zM9 7h6a3 3 0 0 1 3 3v4",
  route: "M12 3v3M12 13v8M5 6h12l3.5 3.5L17 13H5z",
  api: "M9 3v5M15 3v5M6 8h12v3a6 6 0 0 1-12 0zM12 17v4",
  key: "M8 11.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9M11.3 12.7L20 4M16.5 7.5l3 3",
  menu: "M4 6.5h16M4 12h16M4 17.5h16",
  model: "M8 7l-5 5l5 5M16 7l5 5l-5 5M13.5 5l-3 14",
  link: "M9.5 7H8a5 5 0 0 0 0 10h1.5M14.5 7H16a5 5 0 0 1 0 10h-1.5M8.5 12h7",
  clock: `${ring}M12 7.5V12l3 2`,
  decisions: "M3.5 7l2 2L9 5M4 15l4 4M8 15l-4 4M13 7h8M13 17h8",
  upload: "M12 15V4M7.5 8.5L12 4l4.5 4.5M4 15v5h16v-5",
  download: "M12 4v11M7.5 10.5L12 15l4.5-4.5M4 15v5h16v-5",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M15.3 15.3L20 20",
  plus: "M12 5v14M5 12h14",
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6L6 18",
  undo: "M8.5 5L4 9.5L8.5 14M4 9.5h11a4.75 4.75 0 0 1 0 9.5h-4",
  left: "M14.5 6l-6 6l6 6",
  right: "M9.5 6l6 6l-6 6",
  up: "M6 14.5l6-6l6 6",
  down: "M6 9.5l6 6l6-6",
  alert: `${ring}M12 7.5v5.5M12 16.3v.1`,
  theme: `${ring}M12 3v18M12 8h7.5M12 12h9M12 16h7.5`,
  exit: "M10 4H5v16h5M10 12h10M16 8l4 4l-4 4",
};

export type IconName = keyof typeof outlines;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={outlines[name]} />
    </svg>
  );
}

const iconsOfTypes: Record<string, IconName> = {
  user: "user",
  group: "group",
  role: "role",
  role_assignment: "role",
  permission: "permission",
  folder: "folder",
  file: "file",
  template: "template",
  realm: "realm",
  api: "api",
  admin: "key",
  key: "key",
  $api_key: "key",
  api_tenant: "api",
  http_route: "route",
};

export function iconOfType(type: string): IconName {
  return (Object.hasOwn(iconsOfTypes, type) && iconsOfTypes[type]) || "object";
}

export function Logo() {
  return (
    <span className="logo">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <rect width="24" height="24" rx="6" />
        <path d="M5.5 16.5v-8l5 7.5 8-9" />
      </svg>
      Mayi
    </span>
  );
}
