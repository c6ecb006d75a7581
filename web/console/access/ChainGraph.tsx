import { useId, useLayoutEffect, useRef, useState } from "react";
import { moment } from "../lib/format";
import { useName } from "../lib/names";
import { assignmentOf, everyone, isWildcard, objectOf, typeOf } from "../lib/refs";
import { type Session, useSession } from "../lib/session";
import { iconOfType, outlines } from "../ui/Icon";
import { layOut, type Spot } from "./layout";
import { phraseOf, type Relationship } from "./relations";

type Link = { from: string; to: string; text: string; terms?: string; denies?: boolean; absent?: boolean };
type Point = { x: number; y: number };
type Props = { subject: string; resource: string; allowed: boolean; relationships: Relationship[] };

const box = { width: 136, height: 56 };
const margin = 4;

function linksOf({ subject, resource, allowed, relationships }: Props, session: Session): Link[] {
  // That the user is active is part of every chain, and says nothing about this one.
  const telling = relationships.filter(
    (one) => !(session.standard && one.relation === "active" && typeOf(one.resource) === "realm"),
  );
  const links: Link[] = telling.map((relationship) => {
    const { expiresAt, condition } = relationship;
    const terms = [condition && `if ${condition.name}`, expiresAt && `until ${moment(expiresAt)}`]
      .filter(Boolean)
      .join(", ");
    const [from, to] = [objectOf(relationship.subject), relationship.resource];
    return { from, to, terms, ...phraseOf(relationship, session) };
  });
  const from = objectOf(subject);
  const wildcard = links.find((link) => isWildcard(link.from) && typeOf(link.from) === typeOf(from));
  if (wildcard) links.unshift({ from, to: wildcard.from, text: "is among" });
  if (links.length === 0 && !allowed) links.push({ from, to: resource, text: "nothing gives it", absent: true });

  const merged = new Map<string, Link>();
  for (const link of links.filter((one) => one.from !== one.to)) {
    const key = JSON.stringify([link.from, link.to].sort());
    const twin = merged.get(key);
    const both = (part: "text" | "terms") => [twin?.[part], link[part]].filter(Boolean).join(", ");
    merged.set(key, {
      ...link,
      ...twin,
      text: both("text"),
      terms: both("terms"),
      denies: twin?.denies || link.denies,
    });
  }
  return [...merged.values()];
}

function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function Node({ of, at, width, tone }: { of: string; at: Point; width: number; tone: string }) {
  const { standard } = useSession();
  const isRole = standard && typeOf(of) === "role_assignment";
  const role = isRole ? assignmentOf(of).role : undefined;
  const { name } = useName(role ?? of);
  const type = isRole ? "role" : typeOf(of);
  const label = isRole && !role ? "A role" : name.replace(`${type}:`, "");
  return (
    <g className={`node ${tone}`} transform={`translate(${at.x - width / 2} ${at.y - box.height / 2})`}>
      <title>{`${label} (${of})`}</title>
      <rect width={width} height={box.height} rx="10" />
      <path d={outlines[of === everyone ? "realm" : iconOfType(type)]} transform="translate(10 18) scale(.85)" />
      <text x="37" y="23" className="type">
        {shortened(type.replaceAll("_", " "), 16)}
      </text>
      <text x="37" y="40">
        {shortened(label, Math.floor((width - 44) / (label === label.toUpperCase() ? 8.4 : 6.8)))}
      </text>
    </g>
  );
}

function useWidth() {
  const element = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = () => setWidth(element.current?.clientWidth ?? 0);
    measure();
    addEventListener("resize", measure);
    return () => removeEventListener("resize", measure);
  }, []);
  return [element, width] as const;
}

/** Draws the relationships that decided a check: left to right where they fit, and else downward. */
export function ChainGraph(props: Props) {
  const session = useSession();
  const [frame, room] = useWidth();
  const arrow = useId();
  const links = linksOf(props, session);
  const subject = objectOf(props.subject);
  const nodes = [...new Set([subject, ...links.flatMap(({ from, to }) => [from, to])])];
  const { spots, routes, steps, lanes } = layOut(nodes, links);

  const across = steps * box.width + (steps - 1) * 60 + 2 * margin <= room;
  const spare = (room - 2 * margin - steps * box.width) / Math.max(steps - 1, 1);
  const width = across ? box.width + Math.min(Math.max(spare - 100, 0) / 2, 50) : lanes > 1 ? 170 : 240;
  const gap = Math.min((room - 2 * margin - steps * width) / Math.max(steps - 1, 1), 150);
  const pitch = across ? { x: width + gap, y: box.height + 36 } : { x: width + 24, y: box.height + 56 };
  const centre = ({ step, lane }: Spot): Point => ({
    x: margin + width / 2 + (across ? step : lane) * pitch.x,
    y: 4 * margin + box.height / 2 + (across ? lane : step) * pitch.y,
  });
  const last = centre({ step: steps - 1, lane: lanes - 1 });

  function draw({ edge, through }: (typeof routes)[number]) {
    const points = through.map(centre);
    const hops = points.slice(1).map((to, i) => {
      const from = points[i] ?? to;
      const dx = across ? (Math.sign(to.x - from.x) * width) / 2 : 0;
      const dy = across ? 0 : (Math.sign(to.y - from.y) * box.height) / 2;
      const [a, b] = [
        { x: from.x + dx, y: from.y + dy },
        { x: to.x - dx, y: to.y - dy },
      ];
      const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
      const bend = across ? `${middle.x} ${a.y} ${middle.x} ${b.y}` : `${a.x} ${middle.y} ${b.x} ${middle.y}`;
      return { middle, path: `${i === 0 ? "M" : "L"}${a.x} ${a.y}C${bend} ${b.x} ${b.y}` };
    });
    // An edge that skips a step has a lane to itself there.
    const at = (hops.length > 1 ? points[1] : hops[0]?.middle) ?? last;
    const most = across ? Math.floor((hops.length > 1 ? width : gap) / 6.6) : 36;
    const lines = wrapped(edge.text, most);
    const tone = edge.denies ? "denies" : edge.absent ? "absent" : "";
    return (
      <g key={`${edge.from} ${edge.to}`} className={`edge ${tone}`}>
        <title>{`${edge.text} ${edge.terms ?? ""}`}</title>
        <path d={hops.map(({ path }) => path).join("")} markerEnd={edge.absent ? undefined : `url(#${arrow})`} />
        {lines.map((line, i) => (
          <text key={line} x={at.x} y={at.y + (across ? 6 - (lines.length - i) * 14 : i * 14)}>
            {line}
          </text>
        ))}
        {wrapped(edge.terms ?? "", most).map((line, i) => (
          <text key={line} className="terms" x={at.x} y={at.y + 15 + i * 12}>
            {line}
          </text>
        ))}
      </g>
    );
  }

  const toneOf = (node: string) =>
    node === props.resource ? (props.allowed ? "allowed" : "denied") : node === subject ? "start" : "";
  return (
    <div className="graph">
      <div ref={frame}>
        <svg
          role="img"
          aria-label="The chain that decided"
          width={last.x + width / 2 + margin}
          height={last.y + box.height / 2 + 4 * margin}
        >
          <marker id={arrow} viewBox="0 0 10 10" refX="10" refY="5" markerWidth="6" markerHeight="6" orient="auto">
            <path d="M0 0l10 5l-10 5z" />
          </marker>
          {routes.map(draw)}
          {[...spots].map(([node, spot]) => (
            <Node key={node} of={node} at={centre(spot)} width={width} tone={toneOf(node)} />
          ))}
        </svg>
      </div>
    </div>
  );
}

function wrapped(text: string, most: number): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.slice(0, 3).map((line) => shortened(line, most));
}
