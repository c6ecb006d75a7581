// A click is a press and a release on one element. It is lost if an answer moves or replaces that element in between.

let press: { ended: Promise<void>; end: () => void } | undefined;

function begin({ button, target }: PointerEvent) {
  // Not a select, whose pop-up may swallow the release.
  const onControl = target instanceof Element && target.closest("a, button, label, summary, input[type=checkbox]");
  finish();
  if (button !== 0 || !onControl) return;
  let end = () => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  press = { ended, end };
}

function finish() {
  // The click event follows the release, so wait for the next task.
  if (press) setTimeout(press.end);
  press = undefined;
}

addEventListener("pointerdown", begin, true);
for (const type of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(type, finish, true);
// The release may happen where the page cannot see it.
addEventListener("blur", finish);
addEventListener("pointermove", ({ buttons }) => buttons === 0 && finish(), true);

/** Resolves once no control is being pressed. */
export async function pointerReleased() {
  while (press) await press.ended;
}
