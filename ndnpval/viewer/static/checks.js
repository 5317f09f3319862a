// On every screen: start a check, follow its progress, and cancel it.

import { ask, post, showTrouble } from "./requests.js";

const MILLISECONDS_BETWEEN_LOOKS = 300;
const byId = (id) => document.getElementById(id);

function show(state) {
  byId("job").hidden = false;
  byId("job-title").textContent = state.title;
  byId("job-words").textContent = state.words;
  if (state.share === null) byId("job-bar").removeAttribute("value");
  else byId("job-bar").value = state.share;
}

function finish() {
  // Somebody who is studying a page, or writing a note, is not interrupted.
  if (!document.body.classList.contains("full") || document.querySelector("[data-check]")) {
    location.reload();
    return;
  }
  byId("job-words").textContent = "Finished";
  byId("job-bar").value = 1;
  const button = Object.assign(document.createElement("button"), { textContent: "Show the result" });
  button.addEventListener("click", () => location.reload());
  byId("job-cancel").replaceWith(button);
}

async function follow(request) {
  const buttons = document.querySelectorAll("[data-check] button");
  for (const button of buttons) button.disabled = true;
  try {
    let state = await (await request).json();
    while (state.running) {
      show(state);
      await new Promise((resume) => setTimeout(resume, MILLISECONDS_BETWEEN_LOOKS));
      state = await (await ask(byId("job").dataset.address)).json();
    }
    finish();
  } catch (error) {
    showTrouble(error);
    for (const button of buttons) button.disabled = false;
  }
}

for (const form of document.querySelectorAll("[data-check]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    showTrouble(null);
    follow(post(form.getAttribute("action"), new FormData(form, event.submitter)));
  });
}

byId("job-cancel")?.addEventListener("click", (event) => {
  post(event.target.dataset.address, {}).catch(showTrouble);
});
if (byId("job")?.hidden === false) follow(ask(byId("job").dataset.address));

for (const image of document.querySelectorAll(".thumb img")) {
  const explain = () => image.replaceWith("The image cannot be shown");
  if (image.complete && !image.naturalWidth) explain();
  else image.addEventListener("error", explain);
}

document.addEventListener("keydown", (event) => {
  const side = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  const isModified = event.shiftKey || event.altKey || event.ctrlKey || event.metaKey;
  const usesArrows = event.target.closest("input:not([type=checkbox]), textarea, select");
  if (side && !isModified && !usesArrows) document.querySelector(`a[rel=${side}]`)?.click();
});
