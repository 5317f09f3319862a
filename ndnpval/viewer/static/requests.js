// Ask the server, and turn each failure into an error that a person can read.

export async function ask(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The viewer has stopped. Start it again, and use the address that it prints.");
  }
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export function post(address, fields) {
  return ask(address, { method: "POST", body: new URLSearchParams(fields) });
}

export function showTrouble(error) {
  const notice = document.getElementById("trouble");
  notice.textContent = error ? error.message : "";
  notice.hidden = !error;
}
