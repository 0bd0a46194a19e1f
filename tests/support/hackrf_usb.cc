// SPDX-License-Identifier: GPL-3.0-or-later
// A stand-in for libusb with one HackRF on the bus, to preload under the real libhackrf and
// SoapyHackRF. Transfers take the time that their samples last. The environment says:
//   HACKRF_AIR     the file of signed bytes that it sends to or receives from; settings go to .log
//   HACKRF_UNPLUG  if set, the number of transfers after which the radio is gone
#include <libusb-1.0/libusb.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <mutex>
#include <string>

namespace {

using Clock = std::chrono::steady_clock;

// The requests of HackRF's USB protocol that matter here.
enum Request { kMode = 1, kRate = 6, kBoardId = 14, kFrequency = 16, kSerial = 18, kTxGain = 21 };
enum Mode { kReceive = 1, kTransmit = 2 };

// As kSerial gives it. Tests name it, so that they can never open a real radio.
constexpr uint32_t kPartAndSerial[] = {0, 0, 0, 0, 0, 0x7e57};
constexpr char kSerialText[] = "00000000000000000000000000007e57";

struct Bus {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<libusb_transfer*> pending, cancelled;
  Clock::time_point started;  // of the first pending transfer
  bool interrupted = false;
  double rate = 10e6;
  long n_done = 0;
  std::fstream air;
  char device = 0;  // only its address is used
} bus;

std::string air_name() { return std::getenv("HACKRF_AIR"); }

bool is_unplugged() {
  const char* limit = std::getenv("HACKRF_UNPLUG");
  return limit && bus.n_done >= std::atol(limit);
}

void note(const char* key, uint64_t value) {
  std::ofstream(air_name() + ".log", std::ios::app) << key << ' ' << value << '\n';
}

void carry(libusb_transfer* transfer) {
  char* bytes = reinterpret_cast<char*>(transfer->buffer);
  if (transfer->endpoint & LIBUSB_ENDPOINT_IN) {
    std::memset(bytes, 0, transfer->length);
    bus.air.read(bytes, transfer->length);
  } else {
    bus.air.write(bytes, transfer->length).flush();
  }
  transfer->actual_length = transfer->length;
  ++bus.n_done;
}

libusb_transfer* take(std::deque<libusb_transfer*>& queue, libusb_transfer_status status) {
  libusb_transfer* transfer = queue.front();
  queue.pop_front();
  transfer->status = status;
  return transfer;
}

// Waits for a transfer to end, or gives null when the caller should look up.
libusb_transfer* next_event(Clock::time_point deadline) {
  std::unique_lock lock(bus.mutex);
  while (!bus.interrupted && Clock::now() < deadline) {
    if (!bus.cancelled.empty()) return take(bus.cancelled, LIBUSB_TRANSFER_CANCELLED);
    auto wake = deadline;
    if (!bus.pending.empty()) {
      if (is_unplugged()) return take(bus.pending, LIBUSB_TRANSFER_NO_DEVICE);
      const std::chrono::duration<double> length(bus.pending.front()->length / 2 / bus.rate);
      const auto ends = bus.started + std::chrono::duration_cast<Clock::duration>(length);
      if (Clock::now() >= ends) {
        bus.started = ends;  // a loaded machine does not slow the radio's clock
        carry(bus.pending.front());
        return take(bus.pending, LIBUSB_TRANSFER_COMPLETED);
      }
      wake = std::min(wake, ends);
    }
    bus.changed.wait_until(lock, wake);
  }
  bus.interrupted = false;
  return nullptr;
}

}  // namespace

extern "C" {

int libusb_init(libusb_context**) { return 0; }
void libusb_exit(libusb_context*) {}

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list) {
  static libusb_device* devices[] = {reinterpret_cast<libusb_device*>(&bus.device), nullptr};
  *list = devices;
  return 1;
}
void libusb_free_device_list(libusb_device**, int) {}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* descriptor) {
  *descriptor = {};
  descriptor->idVendor = 0x1d50;
  descriptor->idProduct = 0x6089;
  descriptor->bcdDevice = 0x0106;
  descriptor->iSerialNumber = 4;
  return 0;
}
int libusb_get_string_descriptor_ascii(libusb_device_handle*, uint8_t, unsigned char* text, int) {
  std::memcpy(text, kSerialText, sizeof kSerialText);
  return sizeof kSerialText - 1;
}

int libusb_open(libusb_device* device, libusb_device_handle** handle) {
  *handle = reinterpret_cast<libusb_device_handle*>(device);
  return 0;
}
void libusb_close(libusb_device_handle*) {}
libusb_device* libusb_get_device(libusb_device_handle* handle) {
  return reinterpret_cast<libusb_device*>(handle);
}

int libusb_get_configuration(libusb_device_handle*, int* configuration) {
  *configuration = 1;
  return 0;
}
int libusb_get_active_config_descriptor(libusb_device*, libusb_config_descriptor** descriptor) {
  static libusb_config_descriptor no_interfaces = {};
  *descriptor = &no_interfaces;
  return 0;
}
void libusb_free_config_descriptor(libusb_config_descriptor*) {}
int libusb_claim_interface(libusb_device_handle*, int) { return 0; }
int libusb_release_interface(libusb_device_handle*, int) { return 0; }

int libusb_control_transfer(libusb_device_handle*, uint8_t type, uint8_t request, uint16_t value,
                            uint16_t index, unsigned char* data, uint16_t length, unsigned int) {
  const std::lock_guard lock(bus.mutex);
  if (is_unplugged()) return LIBUSB_ERROR_NO_DEVICE;
  uint32_t words[2] = {};
  if (type & LIBUSB_ENDPOINT_IN) {
    std::memset(data, 0, length);
    if (length == 1) data[0] = request == kBoardId ? 2 : 1;  // HackRF One; or "accepted"
  } else if (length == sizeof words) {
    std::memcpy(words, data, sizeof words);
  }
  if (request == kSerial) std::memcpy(data, kPartAndSerial, sizeof kPartAndSerial);
  if (request == kRate) note("rate", bus.rate = 1.0 * words[0] / words[1]);
  if (request == kFrequency) note("frequency", words[0] * uint64_t{1000000} + words[1]);
  if (request == kTxGain) note("gain", index);
  if (request == kMode && (value == kReceive || value == kTransmit)) {
    bus.air.open(air_name(), std::ios::binary | (value == kReceive ? std::ios::in : std::ios::out));
    bus.started = Clock::now() + std::chrono::milliseconds(300);  // a head start for the host
  }
  return length;
}

libusb_transfer* libusb_alloc_transfer(int) { return new libusb_transfer(); }
void libusb_free_transfer(libusb_transfer* transfer) { delete transfer; }

int libusb_submit_transfer(libusb_transfer* transfer) {
  const std::lock_guard lock(bus.mutex);
  if (is_unplugged()) return LIBUSB_ERROR_NO_DEVICE;
  bus.pending.push_back(transfer);
  bus.changed.notify_all();
  return 0;
}

int libusb_cancel_transfer(libusb_transfer* transfer) {
  const std::lock_guard lock(bus.mutex);
  const auto found = std::find(bus.pending.begin(), bus.pending.end(), transfer);
  if (found == bus.pending.end()) return LIBUSB_ERROR_NOT_FOUND;
  bus.pending.erase(found);
  bus.cancelled.push_back(transfer);
  bus.changed.notify_all();
  return 0;
}

int libusb_handle_events_timeout(libusb_context*, timeval* timeout) {
  const auto wait = std::chrono::microseconds(timeout->tv_sec * 1000000 + timeout->tv_usec);
  if (libusb_transfer* transfer = next_event(Clock::now() + wait)) transfer->callback(transfer);
  return 0;
}

void libusb_interrupt_event_handler(libusb_context*) {
  const std::lock_guard lock(bus.mutex);
  bus.interrupted = true;
  bus.changed.notify_all();
}

}  // extern "C"
