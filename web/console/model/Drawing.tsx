import { Graph, layout } from "@dagrejs/dagre";
import { type CSSProperties, useId, useMemo } from "react";
import { href } from "../lib/router";
import { Icon, iconOfType } from "../ui/Icon";
import type { Link, Type } from "./types";

type Point = { x: number; y: number };
type Props = { types: Type[]; links: Link[]; marked: string[] };

const width = 176;
const letterWidth = 6.4;

/** The lines below a type's name. */
function notesOf({ name, added, relations, resource }: Type): [kind: string, text: string][] {
  const notes: [string, string][] = [
    ["added", added.join(" ")],
    ["relations", relations.map((relation) => relation.name).join(", ")],
    ["nests", resource?.parents.includes(name) ? "may lie in its own type" : ""],
  ];
  return notes.filter(([, text]) => text);
}

const heightOf = (type: Type) => 36 + 17 * notesOf(type).length;

function Box({ type, marked, style }: { type: Type; marked: boolean; style?: CSSProperties }) {
  return (
    <a
      className="box"
      href={href("model", "", { type: type.name })}
      aria-label={type.name}
      aria-current={marked}
      data-origin={type.origin}
      style={style}
    >
      <strong title={type.name}>
        <Icon name={iconOfType(type.name)} />
        <span>{type.name}</span>
      </strong>
      {notesOf(type).map(([kind, text]) => (
        <small key={kind} className={kind} title={text}>
          {text}
        </small>
      ))}
    </a>
  );
}

function labelOf({ relations }: Link): string {
  const all = relations.join(", ");
  return all.length <= 22 || relations.length === 1 ? all : `${relations[0]} +${relations.length - 1}`;
}

/** Runs from the side of one box to that of the other, and level through each point between them. */
function pathOf(from: Point, between: Point[], to: Point): string {
  const side = (box: Point, towards: Point) => ({ x: box.x + (Math.sign(towards.x - box.x) * width) / 2, y: box.y });
  const points = [side(from, to), ...between, side(to, from)];
  const steps = points.map(({ x, y }, i) => {
    const last = points[i - 1];
    return last ? `C${(last.x + x) / 2} ${last.y} ${(last.x + x) / 2} ${y} ${x} ${y}` : `M${x} ${y}`;
  });
  return steps.join("");
}

function laidOut(types: Type[], links: Link[]) {
  // The layout keeps its nodes in plain objects, where a type could be mistaken for a property such as "constructor".
  const id = (name: string) => `type ${name}`;
  const graph = new Graph().setGraph({ rankdir: "LR", nodesep: 10, edgesep: 12, ranksep: 72, marginx: 3, marginy: 3 });
  for (const type of types) graph.setNode(id(type.name), { width, height: heightOf(type) });
  for (const link of links) {
    const label = labelOf(link);
    graph.setEdge(
      id(link.from),
      id(link.to),
      label ? { width: label.length * letterWidth, height: 14, labelpos: "c" } : {},
    );
  }
  layout(graph);
  const size: { width?: number; height?: number } = graph.graph();
  return {
    size: { width: size.width, height: size.height },
    boxes: types.map((type) => {
      const { x, y }: Point = graph.node(id(type.name));
      return { type, style: { left: x - width / 2, top: y - heightOf(type) / 2, width, height: heightOf(type) } };
    }),
    lines: links.map((link) => {
      const { x, y, points }: Point & { points: Point[] } = graph.edge(id(link.from), id(link.to));
      // A link between neighbouring columns needs to pass no point but its label.
      const between = points.length > 3 || labelOf(link) ? points.slice(1, -1) : [];
      return { link, x, y, path: pathOf(graph.node(id(link.from)), between, graph.node(id(link.to))) };
    }),
  };
}

function Linked({ types, links, marked }: Props) {
  const arrow = useId();
  const { size, boxes, lines } = useMemo(() => laidOut(types, links), [types, links]);
  return (
    <div className="linked" style={size}>
      <svg role="img" aria-label="How the types are related" {...size}>
        <marker id={arrow} viewBox="0 0 10 10" refX="10" refY="5" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0l10 5l-10 5z" />
        </marker>
        {lines.map(({ link, x, y, path }) => (
          <g key={`${link.from} ${link.to}`} className={link.holds ? "edge" : "edge relation"}>
            <title>{`${link.from} → ${link.to}: ${[...(link.holds ? ["holds"] : []), ...link.relations].join(", ")}`}</title>
            <path d={path} markerEnd={`url(#${arrow})`} />
            {link.relations.length > 0 && (
              <text x={x} y={y + 4}>
                {labelOf(link)}
              </text>
            )}
          </g>
        ))}
      </svg>
      {boxes.map(({ type, style }) => (
        <Box key={type.name} type={type} marked={marked.includes(type.name)} style={style} />
      ))}
    </div>
  );
}

/** The parts of a graph that no link joins, the largest first. */
function islandsOf(types: Type[], links: Link[]) {
  const islandOf = new Map(types.map((type) => [type.name, [type]]));
  for (const { from, to } of links) {
    const [one = [], other = []] = [islandOf.get(from), islandOf.get(to)];
    if (one === other) continue;
    one.push(...other);
    for (const { name } of other) islandOf.set(name, one);
  }
  return [...new Set(islandOf.values())]
    .sort((a, b) => b.length - a.length)
    .map((members) => ({ types: members, links: links.filter(({ from }) => islandOf.get(from) === members) }));
}

/** Draws the linked types from left to right, and packs the others below them. */
export function Drawing({ types, links, marked }: Props) {
  const islands = useMemo(() => islandsOf(types, links), [types, links]);
  const alone = islands.flatMap((island) => (island.links.length === 0 ? island.types : []));
  return (
    <div className="graph types">
      {islands.map(
        (island) => island.links.length > 0 && <Linked key={island.types[0]?.name} {...island} marked={marked} />,
      )}
      {alone.length > 0 && (
        <div className="alone">
          {alone.map((type) => (
            <Box key={type.name} type={type} marked={marked.includes(type.name)} />
          ))}
        </div>
      )}
    </div>
  );
}
