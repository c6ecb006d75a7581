import { type ReactNode, useEffect } from "react";
import { href, useRoute } from "../lib/router";
import { Icon, type IconName } from "./Icon";

type PageProps = {
  title: string;
  lead?: ReactNode;
  icon?: IconName;
  /** Links to what lies above this page. */
  trail?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
};

export function Page({ title, lead, icon, trail, actions, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · Mayi`;
  }, [title]);
  return (
    <div className="page">
      {trail && (
        <nav className="trail" aria-label="Breadcrumbs">
          {trail}
        </nav>
      )}
      <header>
        {icon && (
          <span className={`emblem ${icon}`}>
            <Icon name={icon} />
          </span>
        )}
        <div className="titles">
          <h1>{title}</h1>
          {lead && <p>{lead}</p>}
        </div>
        {actions && <div className="actions">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

type CardProps = { title?: string; lead?: string; actions?: ReactNode; children: ReactNode };

export function Card({ title, lead, actions, children }: CardProps) {
  return (
    <section className="card" aria-label={title}>
      {title && (
        <header>
          <div className="titles">
            <h2>{title}</h2>
            {lead && <p>{lead}</p>}
          </div>
          {actions && <div className="actions">{actions}</div>}
        </header>
      )}
      {children}
    </section>
  );
}

/** Leaves out those that have no value. */
export function Facts({ of }: { of: Record<string, ReactNode> }) {
  const known = Object.entries(of).filter(([, value]) => value);
  return (
    <dl className="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Each tab has an address of its own. One that is false is left out. */
export function Tabs({ of }: { of: Record<string, ReactNode> }) {
  const { section, id, params } = useRoute();
  const tabs = Object.entries(of)
    .filter(([, content]) => content)
    .map(([label, content]) => ({ label, content, key: label.toLowerCase().replaceAll(" ", "-") }));
  const open = tabs.find((tab) => tab.key === params.tab) ?? tabs[0];
  return (
    <>
      {tabs.length > 1 && (
        <nav className="tabs" aria-label="Parts of this page">
          {tabs.map((tab) => (
            <a key={tab.key} href={href(section, id, { tab: tab.key })} aria-current={tab === open}>
              {tab.label}
            </a>
          ))}
        </nav>
      )}
      <div className="stack" key={open?.key}>
        {open?.content}
      </div>
    </>
  );
}
