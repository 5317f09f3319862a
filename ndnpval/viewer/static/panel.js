// The tabs beside a page: which is open, the files' headers, and the flag.

import { ask, post } from "./requests.js";

const byId = (id) => document.getElementById(id);
const tabs = [...document.querySelectorAll("[role=tab]")];

export function openTab(name) {
  const chosen = byId(`tab-${name}`) ?? tabs[0];
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  sessionStorage.setItem("tab", name);
  loadHeaders();
}

async function loadHeaders() {
  const selector = "[role=tabpanel]:not([hidden]) details[open] [data-headers]";
  for (const place of document.querySelectorAll(selector)) {
    const address = place.dataset.headers;
    if (!address) continue;
    delete place.dataset.headers;
    try {
      // The server's template has escaped all that comes from the file.
      place.innerHTML = await (await ask(address)).text();
    } catch (error) {
      place.textContent = error.message;
    }
  }
}

function keepFlag(form) {
  const typed = () => `${form.elements.reason.value}: ${form.elements.text.value.trim()}`;
  let saved = typed();
  const send = async (address, isFlagged) => {
    try {
      await post(address, new FormData(form));
    } catch (error) {
      byId("flag-words").textContent = `Not saved. ${error.message}`;
      return;
    }
    if (!isFlagged) form.elements.text.value = "";
    saved = typed();
    form.elements.seen.value = isFlagged ? saved : "";
    byId("flag-words").textContent = isFlagged ? "The flag is saved." : "The flag is removed.";
    byId("tab-flag").textContent = isFlagged ? "⚑ Flag" : "Flag";
    byId("unflag").hidden = !isFlagged;
    document.querySelector("canvas").focus();
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send(form.action, true);
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  byId("unflag").addEventListener("click", () => send(form.dataset.remove, false));
  addEventListener("beforeunload", (event) => {
    if (typed() !== saved) event.preventDefault();
  });
}

for (const tab of tabs) tab.addEventListener("click", () => openTab(tab.id.slice("tab-".length)));
for (const details of document.querySelectorAll("details")) {
  details.addEventListener("toggle", loadHeaders);
}
if (byId("flag")) keepFlag(byId("flag"));
openTab(location.hash.slice(1) || sessionStorage.getItem("tab") || "findings");
