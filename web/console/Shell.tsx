import { type ComponentProps, Fragment, useEffect, useRef, useState } from "react";
import { Account } from "./Account";
import { href, useRoute } from "./lib/router";
import { useSession } from "./lib/session";
import { useBusy } from "./lib/useQuery";
import { sectionsFor } from "./sections";
import { Button, IconButton } from "./ui/Button";
import { closeDialog, Dialogs } from "./ui/Dialog";
import { Icon, Logo } from "./ui/Icon";
import { Card, Page } from "./ui/Layout";
import { Empty } from "./ui/States";

function focusSearch(event: KeyboardEvent) {
  const typing = event.target instanceof Element && event.target.closest("input, textarea, select, dialog");
  const search = document.querySelector<HTMLElement>("main input[type=search]");
  if (event.key === "/" && !typing && search) {
    event.preventDefault();
    search.focus();
  }
}

function NotHere() {
  return (
    <Page title="Not here">
      <Card>
        <Empty icon="search" title="There is no such page">
          It does not exist, or you lack the right to see it.
        </Empty>
      </Card>
    </Page>
  );
}

function Main(props: ComponentProps<"main">) {
  return <main tabIndex={-1} aria-busy={useBusy()} {...props} />;
}

export function Shell() {
  const session = useSession();
  const { section: path, id } = useRoute();
  const address = href(path, id);
  const [menuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(address);

  useEffect(() => {
    addEventListener("keydown", focusSearch);
    return () => {
      removeEventListener("keydown", focusSearch);
      closeDialog();
    };
  }, []);

  useEffect(() => {
    if (shown.current === address) return;
    shown.current = address;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [address]);

  const groups = sectionsFor(session);
  const sections = groups.flatMap(([, members]) => members);
  const isMe = !session.maySeePeople && path === "users" && `user:${id}` === session.me;
  const open = path === "" ? sections[0] : sections.find((section) => section.path === (isMe ? "me" : path));
  const content = id && path !== "" && !isMe ? open?.detail?.(id) : open?.page;

  return (
    <div className="shell">
      <div className="skip">
        <Button onClick={() => main.current?.focus()}>Skip to the content</Button>
      </div>
      <aside className={menuOpen ? "open" : undefined}>
        <header>
          <Logo />
          <IconButton
            icon={menuOpen ? "close" : "menu"}
            label="Menu"
            aria-expanded={menuOpen}
            onClick={() => setMenuOpen(!menuOpen)}
          />
        </header>
        <nav aria-label="Main">
          {groups.map(([heading, members]) => (
            <Fragment key={heading}>
              {heading && members.length > 0 && <h2>{heading}</h2>}
              {members.map((section) => (
                <a
                  key={section.path}
                  href={href(section.path)}
                  aria-current={section === open && "page"}
                  onClick={() => setMenuOpen(false)}
                >
                  <Icon name={section.icon} />
                  {section.label}
                </a>
              ))}
            </Fragment>
          ))}
          {session.maySeeEverything && (
            <a href="/playground">
              <Icon name="right" />
              Playground
            </a>
          )}
        </nav>
        <Account />
      </aside>
      <Main ref={main}>
        <Fragment key={address}>{content ?? <NotHere />}</Fragment>
      </Main>
      <Dialogs />
    </div>
  );
}
