//! Watches for the events after which data toggles start again at DATA0 (USB 2.0, 9.1.1.5 and 9.4.5).
//! It answers no request, so `usb-device` still does.

use cortex_m::interrupt;
use usb_device::class_prelude::*;
use usb_device::control::{Recipient, Request, RequestType};

use super::channel::Gone;
use super::{every_endpoint, CHANNELS};

pub struct Restarts;

impl Restarts {
    fn restart_everything(&self) {
        restart_toggles(|_, _| true);
        interrupt::free(|cs| CHANNELS.iter().for_each(|channel| channel.depart(Gone::HungUp, cs)));
    }
}

impl<B: UsbBus> UsbClass<B> for Restarts {
    fn reset(&mut self) {
        self.restart_everything();
    }

    fn control_out(&mut self, transfer: ControlOut<B>) {
        let request = transfer.request();
        if request.request_type != RequestType::Standard {
            return;
        }
        match (request.recipient, request.request, request.value) {
            (Recipient::Device, Request::SET_CONFIGURATION, 0 | 1) => self.restart_everything(),
            (Recipient::Interface, Request::SET_INTERFACE, 0) => {
                restart_toggles(|interface, _| request.index == interface.into())
            }
            (Recipient::Endpoint, Request::CLEAR_FEATURE, Request::FEATURE_ENDPOINT_HALT) => {
                restart_toggles(|_, endpoint| endpoint.has_address((request.index as u8).into()))
            }
            _ => {}
        }
    }
}

fn restart_toggles(applies: impl Fn(u8, &super::endpoint::Endpoint) -> bool) {
    interrupt::free(|cs| {
        for (interface, endpoint) in every_endpoint(cs) {
            if applies(interface, endpoint) {
                endpoint.restart_toggle();
            }
        }
    });
}
