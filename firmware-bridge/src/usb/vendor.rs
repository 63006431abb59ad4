//! The vendor interface, and the descriptors that offer it to WebUSB and bind it to WinUSB.

use usb_device::class_prelude::*;
use usb_device::control::{Recipient, RequestType};
use usb_device::descriptor::capability_type::PLATFORM;

use super::endpoint::PACKET_BYTES;

pub const INTERFACE: u8 = 2;
const CLASS_VENDOR: u8 = 0xff;
/// To the interface, with a value of 1 to open and 0 to close.
const REQUEST_OPEN_OR_CLOSE: u8 = 0x22;
const REQUEST_WEBUSB: u8 = 1;
const REQUEST_MS_OS: u8 = 2;
const MS_OS_DESCRIPTOR_INDEX: u16 = 7;
const MS_OS_SET_BYTES: u8 = 178;

#[rustfmt::skip]
const WEBUSB_CAPABILITY: [u8; 21] = [
    0,
    // 3408b638-09a9-47a0-8bfd-a0768815b665
    0x38, 0xb6, 0x08, 0x34, 0xa9, 0x09, 0xa0, 0x47, 0x8b, 0xfd, 0xa0, 0x76, 0x88, 0x15, 0xb6, 0x65,
    // Version 1.0, and no landing page, since the page can be served from anywhere.
    0x00, 0x01, REQUEST_WEBUSB, 0,
];

#[rustfmt::skip]
const MS_OS_CAPABILITY: [u8; 25] = [
    0,
    // d8dd60df-4589-4cc7-9cd2-659d9e648a9f
    0xdf, 0x60, 0xdd, 0xd8, 0x89, 0x45, 0xc7, 0x4c, 0x9c, 0xd2, 0x65, 0x9d, 0x9e, 0x64, 0x8a, 0x9f,
    // Windows 8.1 and later, and no alternate enumeration.
    0x00, 0x00, 0x03, 0x06, MS_OS_SET_BYTES, 0, REQUEST_MS_OS, 0,
];

/// Each descriptor starts with its length and its type, both 16 bits.
#[rustfmt::skip]
const MS_OS_HEADERS: [u8; 54] = [
    // The set.
    10, 0, 0, 0, 0x00, 0x00, 0x03, 0x06, MS_OS_SET_BYTES, 0,
    // The configuration, which Windows counts from 0 whatever the field's name says.
    8, 0, 1, 0, 0, 0, MS_OS_SET_BYTES - 10, 0,
    // The function.
    8, 0, 2, 0, INTERFACE, 0, MS_OS_SET_BYTES - 18, 0,
    // Its compatible id.
    20, 0, 3, 0, b'W', b'I', b'N', b'U', b'S', b'B', 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    // A REG_MULTI_SZ registry property, up to the length of its name.
    132, 0, 4, 0, 7, 0, 42, 0,
];

/// The rest of the property, to be widened to 16 bits: its name, the length of its value (50h), and the value.
const MS_OS_PROPERTY: &[u8; 62] = b"DeviceInterfaceGUIDs\0\x50{6B1F0E52-93C4-4D7A-B8E1-2F45A7C90D36}\0\0";

pub struct VendorClass<'a, B: UsbBus> {
    interface: InterfaceNumber,
    pub from_host: EndpointOut<'a, B>,
    pub to_host: EndpointIn<'a, B>,
    /// A host has opened or closed the interface. Either way, the one before it has gone.
    pub host_changed: bool,
}

impl<'a, B: UsbBus> VendorClass<'a, B> {
    pub fn new(allocator: &'a UsbBusAllocator<B>) -> Self {
        let interface = allocator.interface();
        assert!(u8::from(interface) == INTERFACE);
        let packet_bytes = PACKET_BYTES as u16;
        Self {
            interface,
            from_host: allocator.bulk(packet_bytes),
            to_host: allocator.bulk(packet_bytes),
            host_changed: false,
        }
    }
}

impl<B: UsbBus> UsbClass<B> for VendorClass<'_, B> {
    fn get_configuration_descriptors(&self, writer: &mut DescriptorWriter) -> usb_device::Result<()> {
        writer.interface(self.interface, CLASS_VENDOR, 0, 0)?;
        writer.endpoint(&self.to_host)?;
        writer.endpoint(&self.from_host)
    }

    fn get_bos_descriptors(&self, writer: &mut BosWriter) -> usb_device::Result<()> {
        writer.capability(PLATFORM, &WEBUSB_CAPABILITY)?;
        writer.capability(PLATFORM, &MS_OS_CAPABILITY)
    }

    fn control_in(&mut self, transfer: ControlIn<B>) {
        let request = transfer.request();
        if (request.request_type, request.recipient, request.request, request.index)
            == (RequestType::Vendor, Recipient::Device, REQUEST_MS_OS, MS_OS_DESCRIPTOR_INDEX)
        {
            let _ = transfer.accept(|buffer| {
                let set = MS_OS_HEADERS.into_iter().chain(MS_OS_PROPERTY.iter().flat_map(|&byte| [byte, 0]));
                buffer.iter_mut().zip(set).for_each(|(place, byte)| *place = byte);
                Ok(MS_OS_SET_BYTES.into())
            });
        }
    }

    fn control_out(&mut self, transfer: ControlOut<B>) {
        let request = transfer.request();
        if (request.request_type, request.recipient, request.request, request.index)
            == (RequestType::Vendor, Recipient::Interface, REQUEST_OPEN_OR_CLOSE, INTERFACE.into())
            && request.value <= 1
        {
            self.host_changed = true;
            let _ = transfer.accept();
        }
    }
}
