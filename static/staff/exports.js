// Shows only the options that suit the chosen table and format. Without it, the server says which do not.
const form = document.getElementById("export-form");
const unsuited = JSON.parse(document.getElementById("unsuited-options").textContent);

function showSuitedOptions() {
  const chosen = (name) => form.querySelector(`[name=${name}]:checked`)?.value;
  const hidden = unsuited[chosen("table")]?.[chosen("format")] ?? [];
  for (const control of form.querySelectorAll(".field [name]")) {
    control.disabled = control.closest(".field").hidden = hidden.includes(control.name);
  }
  document.getElementById("days-hint").hidden = hidden.includes("from");
  for (const card of form.querySelectorAll(".card")) card.hidden = !card.querySelector(".field:not([hidden])");
}

form.addEventListener("change", showSuitedOptions);
addEventListener("pageshow", showSuitedOptions);
showSuitedOptions();
