/** For a card that replaces the button which led to it: the keyboard's place moves there instead of being lost. */
export function takeLostFocus(element: HTMLElement): void {
  if (document.activeElement !== document.body) return;
  element.tabIndex = -1;
  element.focus();
}
