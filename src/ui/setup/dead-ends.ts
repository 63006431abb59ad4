import type { Problem } from '../worker/problem.ts';

/** What can go wrong in the browser before the engine has a port to talk to. */
export const DEAD_ENDS = {
  insecure: {
    code: 'insecure-page',
    message: 'This page was not loaded over HTTPS, so the browser hides its ports.',
    advice: 'Open it at an https:// address, or run “pageflip serve” and open it on localhost.',
  },
  unsupported: {
    code: 'unsupported-browser',
    message: 'This browser has neither Web Serial nor WebUSB.',
    advice: 'Open this page in Chrome or Edge on a computer, or in Chrome on Android.',
  },
  nothingChosen: {
    code: 'nothing-chosen',
    message: 'No port was chosen.',
    advice:
      'If the list was empty, check that the cable carries data and not only power, and that the firmware is on the Pico: a drive named RPI-RP2 means that it is not.',
  },
  cannotOpen: {
    code: 'cannot-open',
    message: 'The port could not be opened.',
    advice:
      'Close any other tab or program that is using it, such as a serial monitor or flashrom. On Linux you also need permission: run “sudo usermod -aG dialout $USER” and log in again, or install the udev rule from the set-up guide, which WebUSB needs too.',
  },
} satisfies Record<string, Problem>;
