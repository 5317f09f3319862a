// Work the queue of doubts with the keyboard. The arrow keys are in checks.js.

document.addEventListener("keydown", (event) => {
  // A key that is held down must not dismiss doubts that nobody has seen.
  if (event.repeat || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.target.closest("input[type=text], select")) return;
  if (!/^[a-z]$/i.test(event.key)) return;
  document.querySelector(`[aria-keyshortcuts="${event.key.toUpperCase()}"]`)?.click();
});
