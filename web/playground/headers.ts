import { useEditorContext } from "@graphiql/react";
import { useEffect, useRef } from "react";

export const blankHeaders = `${JSON.stringify({ Authorization: "" }, null, 2)}\n`;

/** Fills a tab's blank headers with those typed last, so that a key is pasted only once. */
export function CarryHeaders(): null {
  const { headerEditor, tabs, activeTabIndex } = useEditorContext({ nonNull: true });
  const activeTab = tabs[activeTabIndex]?.id;
  const typed = useRef(blankHeaders);

  useEffect(() => {
    const remember = (editor: { getValue(): string }, change: { origin?: string | undefined }): void => {
      if (change.origin !== "setValue") {
        typed.current = editor.getValue();
      }
    };
    headerEditor?.on("change", remember);
    return () => headerEditor?.off("change", remember);
  }, [headerEditor]);

  useEffect(() => {
    if (activeTab && headerEditor && [blankHeaders, ""].includes(headerEditor.getValue())) {
      headerEditor.setValue(typed.current);
    }
  }, [headerEditor, activeTab]);

  return null;
}
