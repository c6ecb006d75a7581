// What the browser tests ask of the page. A probe that is not satisfied throws, and is tried again.
(() => {
  const question = () => document.querySelector("[role=alertdialog][open]");
  const scope = () => question() ?? document.querySelector("dialog[open]") ?? document.body;
  const nameOf = (element) => (element.ariaLabel ?? element.labels?.[0]?.textContent ?? element.textContent).trim();

  function settled() {
    if (!document.querySelector("main, .graphiql-container")) throw new Error("the page has not started");
    // A form stays busy while its question is open.
    const busy = document.querySelector(question() ? "[aria-busy=true]:not(form)" : "[aria-busy=true]");
    if (busy) throw new Error(`still busy: ${busy.outerHTML.slice(0, 200)}`);
  }

  // The page's own content comes before the navigation.
  function centreOf(selector, name) {
    // While answers are withheld, the page cannot settle, and the user goes on all the same.
    if (window.withheld?.text === undefined) settled();
    const found = [...scope().querySelectorAll(selector)].filter((one) => one.checkVisibility() && !one.disabled && nameOf(one) === name);
    const element = found.find((one) => one.closest("main")) ?? found[0];
    if (!element) throw new Error(`nothing is called ${name}`);
    element.scrollIntoView({ block: "center" });
    const box = element.getClientRects()[0];
    return [box.x + box.width / 2, box.y + box.height / 2];
  }

  return {
    settled,
    control: (name) => centreOf("button, a, summary, .segments label, input[type=checkbox]", name),
    option: (name) => centreOf("[role=option] bdi", name),
    field: (name) => centreOf("input, textarea", name),
    // For the controls whose pop-ups belong to the browser.
    set(name, value) {
      centreOf("input, select", name);
      const element = [...scope().querySelectorAll("input, select")].find((one) => nameOf(one) === name);
      Object.getOwnPropertyDescriptor(Object.getPrototypeOf(element), "value").set.call(element, value);
      element.dispatchEvent(new Event("change", { bubbles: true }));
    },
    shows(selector, wanted, texts) {
      settled();
      const elements = [...document.querySelectorAll(selector)];
      if (elements.length === 0) throw new Error(`there is no ${selector}`);
      const shown = elements.map((one) => one.innerText ?? one.textContent).join(" ").replace(/\s+/g, " ");
      const wrong = texts.find((text) => shown.includes(text) !== wanted);
      if (wrong) throw new Error(`${selector} ${wanted ? "lacks" : "shows"} ${wrong}`);
    },
    holds(selector, wanted) {
      settled();
      if ((document.querySelector(selector) !== null) !== wanted) throw new Error(`${selector} is ${wanted ? "missing" : "there"}`);
    },
    // Requests that contain the text reach the server, but their answers wait for release.
    withhold(text) {
      if (!window.withheld) {
        const send = window.fetch;
        window.fetch = async (path, init) => {
          const { text, answers } = window.withheld;
          const response = await send(path, init);
          if (text === undefined || !init.body.includes(text)) return response;
          const body = await response.json();
          if (answers === window.withheld.answers) await new Promise((release) => answers.push(release));
          return { json: async () => body };
        };
      }
      window.withheld = { text, answers: [] };
    },
    answered() {
      if (window.withheld.answers.length === 0) throw new Error(`nothing with ${window.withheld.text} has been answered`);
    },
    release() {
      for (const release of window.withheld.answers) release();
      window.withheld = {};
    },
    // Unlike holds, it does not wait for the page to settle.
    has(selector) {
      if (!document.querySelector(selector)) throw new Error(`${selector} is missing`);
    },
    fits(selector = "html") {
      const { scrollWidth, clientWidth } = document.querySelector(selector);
      if (scrollWidth > clientWidth) throw new Error(`${selector} is ${scrollWidth} wide in a room of ${clientWidth}`);
    },
    apart(selector) {
      settled();
      const boxes = [...document.querySelectorAll(selector)].map((one) => one.getBoundingClientRect());
      const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      if (boxes.some((a) => boxes.some((b) => overlap(a, b)))) throw new Error(`two of ${selector} overlap`);
    },
    labelled() {
      const bare = [...document.querySelectorAll("button, a, input:not([type=hidden]), select, textarea")].find((one) => !nameOf(one));
      if (bare) throw new Error(`this has no name: ${bare.outerHTML}`);
    },
  };
})()
