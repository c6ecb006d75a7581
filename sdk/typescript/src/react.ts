"use client";

import { createContext, createElement, type ReactNode, useContext, useMemo, useSyncExternalStore } from "react";
import { Mayi } from "./client.js";
import { asMayiError, type MayiError } from "./errors.js";
import { encode } from "./http.js";
import { LiveChecks } from "./live.js";
import type { Answer, Check, MayiOptions, QuestionOptions, Ref } from "./types.js";

interface Source {
  client: Mayi;
  live: LiveChecks | undefined;
}

const SourceContext = createContext<Source | undefined>(undefined);

export interface MayiProviderProps extends Pick<MayiOptions, "url" | "token" | "realm" | "timeout"> {
  /** Follows changes of access over a websocket. Without it, a component asks once, when it mounts. */
  live?: boolean;
  children?: ReactNode;
}

/** When a prop changes, such as the token, every answer below is forgotten in that same render. */
export function MayiProvider({ url, token, realm, timeout, live = false, children }: MayiProviderProps): ReactNode {
  const value = useMemo((): Source => {
    const client = new Mayi({ url, token, realm, timeout });
    return { client, live: live ? new LiveChecks(client) : undefined };
  }, [url, token, realm, timeout, live]);
  return createElement(SourceContext.Provider, { value }, children);
}

function useSource(): Source {
  const source = useContext(SourceContext);
  if (!source) throw new Error("useCan, useMayi and <Can> need a <MayiProvider> above them");
  return source;
}

/** The provider's client, for lists and writes. */
export function useMayi(): Mayi {
  return useSource().client;
}

/** `allowed` is false while loading, and with an error. */
export interface CanState extends Answer {
  loading: boolean;
}

const loading: CanState = { allowed: false, loading: true };

/** One component's answer to one check. It lasts only while the component listens. */
function storeOf({ client, live }: Source, key: string) {
  let state = loading;
  const askOnce = (tell: (answer: Answer) => void): (() => void) => {
    let wanted = true;
    const check: Check = JSON.parse(key);
    client.can(check.permission, check.resource, check).then(
      (allowed) => wanted && tell({ allowed }),
      (cause) => wanted && tell({ allowed: false, error: asMayiError(cause) }),
    );
    return () => {
      wanted = false;
    };
  };
  return {
    read: (): CanState => state,
    subscribe(onChange: () => void): () => void {
      const tell = ({ allowed, error }: Answer) => {
        if (!state.loading && state.allowed === allowed && state.error === error) return;
        state = { allowed, error, loading: false };
        onChange();
      };
      const stop = live ? live.add(key, tell) : askOnce(tell);
      return () => {
        stop();
        // React may keep a hidden component, and show it again much later.
        state = loading;
        onChange();
      };
    },
  };
}

export function useCan(permission: string, resource: Ref, { subject, context }: QuestionOptions = {}): CanState {
  const source = useSource();
  const key = encode({ permission, resource, subject, context });
  const store = useMemo(() => storeOf(source, key), [source, key]);
  return useSyncExternalStore(store.subscribe, store.read, () => loading);
}

export interface CanProps extends Check {
  children?: ReactNode;
  /** Shown for a "no". */
  fallback?: ReactNode;
  /** Shown when there is no answer. */
  renderError?: (error: MayiError) => ReactNode;
}

/** Shows its children only for a "yes", and nothing while loading. */
export function Can({ permission, resource, subject, context, children, fallback, renderError }: CanProps): ReactNode {
  const state = useCan(permission, resource, { subject, context });
  if (state.loading) return null;
  if (state.error) return renderError?.(state.error);
  return state.allowed ? children : fallback;
}
