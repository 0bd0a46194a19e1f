// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver, "mock", with the queues, clocks and bad habits of real ones. Its arguments:
//   air=FILE    holds the samples, with zeros for each gap; settings and events go to FILE.log
//   like=NAME   whose ranges and habits it has: see model_of
//   hurry=1     it has no clock: it takes samples and gives the file at once, and never has a gap
//   drains=1    the same, and full buffers leave at once, so that none is dropped on stop
//   ppm=X       its crystal is fast by so much
//   filter=HZ   the analogue filter that the last program left
//   unplug=N    after N samples, each read and write times out
//   fail=N      after N samples, each gives an error
//   hiccup=N    after N samples, it reports one underflow or overflow
//   lapse=N     after N samples, one call hangs for `lapse_ms`, whatever its timeout
//   stuck=gain  it ignores that setting, or "antenna"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>

namespace {

using Names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::RangeList;

constexpr size_t kSampleBytes = 8;
constexpr double kNever = 1e30;
constexpr double kB200MaxClock = 61.44e6;

// What a driver does with the rate that it is given.
enum class Rate {
  kEchoes,       // reads it back, whatever the radio runs at
  kThrows,       // unless it is listed
  kKeepsOld,     // unless it is listed
  kDivides,      // takes the nearest whole division of its clock
  kMovesClock,   // the same, once its clock is at a multiple; lists that clock's divisions
  kAlwaysClock,  // runs at its clock
};

struct Model {
  std::string key;
  Names tx_antennas, rx_antennas;  // none: it lacks that direction
  RangeList frequencies, rates, filters;
  Rate rate = Rate::kEchoes;
  double clock = 0;
  double filter = 0;                 // as it reads at first
  bool filter_follows_rate = false;  // it takes the widest within a new rate
  Names gains = {"PGA"};
  double max_gain = 45;
  size_t mtu = 65536, n_buffers = 8;  // those that wait are dropped on stop
  bool takes_many_buffers = false;    // in one call
  bool obeys_timeout = true, obeys_end_of_burst = false;
  bool reports_gaps = true;
  bool starts_with_agc = false;  // which overrules a gain, and which it does not admit to
  double highest_lock = 1e12;    // a tune above this fails in silence
  double tuning_step = 1;
};

RangeList only(const std::vector<double>& values) {
  RangeList ranges;
  for (const double value : values) ranges.emplace_back(value, value);
  return ranges;
}

RangeList whole_megahertz(int highest) {
  RangeList ranges;
  for (int each = 1; each <= highest; ++each) ranges.emplace_back(each * 1e6, each * 1e6);
  return ranges;
}

// The decimations of a USRP get coarser from 128 on.
RangeList divisions(double clock) {
  RangeList ranges;
  for (int by = 512; by > 0; by -= by > 256 ? 4 : by > 128 ? 2 : 1) {
    ranges.emplace_back(clock / by, clock / by);
  }
  return ranges;
}

Model model_of(const std::string& name) {
  Model m;
  m.rx_antennas = {"RX"};
  m.frequencies = {{24e6, 1.8e9}};
  if (name == "hackrf") {
    m.key = "HackRF";
    m.tx_antennas = m.rx_antennas = {"TX/RX"};
    m.frequencies = {{0, 7.25e9}};
    m.rates = whole_megahertz(20);
    m.filters = only({1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6, 14e6, 15e6,
                      20e6, 24e6, 28e6});
    m.max_gain = 61;
    m.mtu = 131072;
    m.n_buffers = 19;
  } else if (name == "rtlsdr") {
    m.key = "RTLSDR";
    m.frequencies = {{24e6, 1764e6}};
    m.rates = {{225001, 3e5}, {900001, 3.2e6}};
    m.rate = Rate::kThrows;
    m.filters = {{0, 8e6}};
    m.filter_follows_rate = true;
    m.max_gain = 49.6;
    m.mtu = 131072;
    m.n_buffers = 15;
  } else if (name == "plutosdr") {
    m.key = "PlutoSDR";
    m.tx_antennas = {"A"};
    m.rx_antennas = {"A_BALANCED"};
    m.frequencies = {{70e6, 6e9}};
    m.highest_lock = 3.8e9;
    m.rates = {{25e6 / 384, 61.44e6}};
    m.rate = Rate::kKeepsOld;
    m.filters = whole_megahertz(10);  // the chip takes any up to 56 MHz
    m.filters.emplace_back(2e5, 2e5);
    m.filter = 18e6;
    m.max_gain = 73;
    m.mtu = 4096;
    m.n_buffers = 4;
    m.obeys_timeout = m.reports_gaps = false;
    m.obeys_end_of_burst = m.starts_with_agc = true;
  } else if (name == "uhd" || name == "b200") {  // the first is an N210
    const bool b200 = name == "b200";
    m.key = b200 ? "b200" : "usrp2";
    m.tx_antennas = {"TX/RX"};
    m.rx_antennas = {"TX/RX", "RX2"};
    m.frequencies = {{50e6, b200 ? 6e9 : 2.2e9}};
    m.rate = b200 ? Rate::kMovesClock : Rate::kDivides;
    m.clock = b200 ? 16e6 : 100e6;
    m.filter = b200 ? 56e6 : 40e6;
    m.filters = {{b200 ? 2e5 : m.filter, m.filter}};
    m.max_gain = b200 ? 76 : 31.5;
    m.mtu = b200 ? 2040 : 363;
    m.n_buffers = b200 ? 16 : 700;
    m.takes_many_buffers = m.obeys_end_of_burst = true;
  } else if (name == "sdrplay") {
    m.key = "SDRplay";
    m.frequencies = {{1e3, 2e9}};
    m.rates = only({62500, 96000, 125000, 192000, 250000, 384000, 500000, 768000, 1e6});
    m.rates.emplace_back(2e6, 10.66e6);
    m.rate = Rate::kKeepsOld;
    m.filters = only({2e5, 3e5, 6e5, 1.536e6, 5e6, 6e6, 7e6, 8e6});
    m.filter_follows_rate = m.starts_with_agc = true;
    m.gains = {"IFGR", "RFGR"};
    m.max_gain = 48;
  } else if (name == "airspy") {
    m.key = "Airspy";
    m.rates = only({10e6, 2.5e6});
  } else if (name == "stubborn") {
    m.tx_antennas = {"TX"};
    m.rates = {{1e6, 10e6}};
    m.rate = Rate::kAlwaysClock;
    m.clock = 4e6;
    m.mtu = 3000;
    m.n_buffers = 30;
    m.tuning_step = 3e4;
  } else {
    throw std::runtime_error("no such model");
  }
  return m;
}

double number(const Kwargs& arguments, const std::string& key, double otherwise) {
  return arguments.count(key) ? std::stod(arguments.at(key)) : otherwise;
}

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void sleep_until(double time) {
  std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
}

class Mock : public SoapySDR::Device {
 public:
  explicit Mock(const Kwargs& arguments)
      : model_(model_of(arguments.at("like"))),
        air_(arguments.at("air")),
        stuck_(arguments.count("stuck") ? arguments.at("stuck") : ""),
        drains_(number(arguments, "drains", 0)),
        hurries_(number(arguments, "hurry", drains_)),
        crystal_(1 + 1e-6 * number(arguments, "ppm", 0)),
        unplug_(number(arguments, "unplug", kNever)),
        fail_(number(arguments, "fail", kNever)),
        hiccup_(number(arguments, "hiccup", kNever)),
        lapse_(number(arguments, "lapse", kNever)),
        lapse_seconds_(number(arguments, "lapse_ms", 0) / 1e3),
        filter_(number(arguments, "filter", model_.filter)),
        agc_(model_.starts_with_agc),
        log_(air_ + ".log") {}

  ~Mock() override {
    note("filter", filter_);
    note("closed", 1);
  }

  std::string getDriverKey() const override { return model_.key; }
  size_t getNumChannels(int direction) const override {
    return !listAntennas(direction, 0).empty();
  }

  SoapySDR::ArgInfoList getSettingInfo() const override {
    SoapySDR::ArgInfoList settings(2);
    settings[0].key = "offset_tune";
    settings[1].key = "biastee";
    return settings;
  }
  void writeSetting(const std::string& key, const std::string& value) override { note(key, value); }

  Names listAntennas(int direction, size_t) const override {
    return direction == SOAPY_SDR_TX ? model_.tx_antennas : model_.rx_antennas;
  }
  void setAntenna(int, size_t, const std::string& name) override {
    if (stuck_ != "antenna") note("antenna", antenna_ = name);
  }
  std::string getAntenna(int direction, size_t) const override {
    return antenna_.empty() ? listAntennas(direction, 0).back() : antenna_;
  }

  RangeList getSampleRateRange(int, size_t) const override {
    return model_.rates.empty() ? divisions(model_.clock) : model_.rates;
  }
  void setSampleRate(int, size_t, double rate) override {
    const bool listed = std::any_of(model_.rates.begin(), model_.rates.end(), [&](auto range) {
      return range.minimum() <= rate && rate <= range.maximum();
    });
    if (model_.rate == Rate::kThrows && !listed) throw std::runtime_error("no such rate");
    if (model_.rate == Rate::kKeepsOld && !listed) return;
    if (model_.rate == Rate::kMovesClock) {
      if (rate > kB200MaxClock) throw std::runtime_error("above the highest clock");
      model_.clock = rate * std::exp2(std::floor(std::log2(kB200MaxClock / rate)));
    }
    if (model_.rate == Rate::kDivides || model_.rate == Rate::kMovesClock) {
      rate = model_.clock / std::clamp(std::round(model_.clock / rate), 1.0, 512.0);
    }
    note("rate", rate_ = model_.rate == Rate::kAlwaysClock ? model_.clock : rate);
    if (model_.filter_follows_rate) filter_ = widest_within(rate_);
  }
  double getSampleRate(int, size_t) const override { return rate_; }

  RangeList getBandwidthRange(int, size_t) const override { return model_.filters; }
  void setBandwidth(int, size_t, double width) override {
    note("bandwidth", width);
    if (model_.filters.empty()) return;
    filter_ = model_.key == "PlutoSDR" ? width : widest_within(width);
  }
  double getBandwidth(int, size_t) const override { return filter_; }

  RangeList getFrequencyRange(int, size_t) const override { return model_.frequencies; }
  void setFrequency(int, size_t, double frequency, const Kwargs&) override {
    if (frequency > model_.highest_lock) return;
    note("frequency", frequency_ = model_.tuning_step * std::round(frequency / model_.tuning_step));
  }
  double getFrequency(int, size_t) const override { return frequency_; }

  Names listGains(int, size_t) const override { return model_.gains; }
  bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
  void setGainMode(int, size_t, bool automatic) override { agc_ = automatic; }
  SoapySDR::Range getGainRange(int, size_t) const override { return {0, model_.max_gain}; }
  void setGain(int direction, size_t, double gain) override {
    if (stuck_ == "gain" || (agc_ && direction == SOAPY_SDR_RX)) return;
    note("gain", gain_ = std::floor(gain));
  }
  double getGain(int, size_t) const override { return gain_; }

  SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                const Kwargs& arguments) override {
    sends_ = direction == SOAPY_SDR_TX;
    if (model_.key == "RTLSDR") model_.mtu = number(arguments, "bufflen", 2 * model_.mtu) / 2;
    if (model_.key == "PlutoSDR" && !sends_) {
      model_.mtu = std::exp2(std::ceil(std::log2(rate_ / 60)));
    }
    file_.open(air_, std::ios::binary | (sends_ ? std::ios::out : std::ios::in));
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }
  size_t getStreamMTU(SoapySDR::Stream*) const override { return model_.mtu; }

  // The file gets each full buffer as it is queued, and here loses those that never left.
  void closeStream(SoapySDR::Stream*) override {
    file_.close();
    if (!sends_) return;
    const double held =
        hurries_ ? capacity() * !(ended_ || drains_) : std::max(due_ - now(), 0.0) * speed();
    const size_t size = std::filesystem::file_size(air_);
    std::filesystem::resize_file(air_, size - std::min<size_t>(size, kSampleBytes * size_t(held)));
  }

  int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                  long long, long timeout_us) override {
    if (const int status = fault()) return status;
    size_t taken = 0;
    do {
      const size_t n = std::min(count - taken, model_.mtu);
      if (!wait_until(due_ - (capacity() - n) / speed(), timeout_us)) break;
      queue(static_cast<const char*>(buffers[0]) + taken * kSampleBytes, n);
      taken += n;
    } while (model_.takes_many_buffers && taken < count);
    ended_ = model_.obeys_end_of_burst && (flags & SOAPY_SDR_END_BURST) && taken == count;
    if (ended_) {
      store(unfilled_.size());
      note("end", n_samples_);
    }
    return taken ? static_cast<int>(taken) : SOAPY_SDR_TIMEOUT;
  }

  int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long) override {
    if (!model_.reports_gaps) return SOAPY_SDR_NOT_SUPPORTED;
    return has_gap_to_report() ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
  }

  // Silence follows the file. `due_` is when the latest sample that was read had arrived.
  int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                 long timeout_us) override {
    if (!n_samples_ && !due_) due_ = now();
    if (const int status = fault()) return status;
    if (const double late = (now() - due_) * speed() - capacity(); late > 0 && !hurries_) {
      const size_t lost = model_.mtu * std::ceil(late / model_.mtu);
      file_.ignore(lost * kSampleBytes);
      note_gap(lost);
    }
    if (model_.reports_gaps && has_gap_to_report()) return SOAPY_SDR_OVERFLOW;
    const size_t rest_of_buffer = model_.mtu - n_samples_ % model_.mtu;
    if (!model_.takes_many_buffers) count = std::min(count, rest_of_buffer);
    if (hurries_ && file_.peek() == EOF) sleep_until(now() + count / speed());
    if (!wait_until(due_ + std::max(count, rest_of_buffer) / speed(), timeout_us)) {
      return SOAPY_SDR_TIMEOUT;
    }
    std::memset(buffers[0], 0, count * kSampleBytes);
    // With its filter wider than the IF, an SDRplay does not bring the signal down to 0 Hz.
    if (model_.key == "SDRplay" && rate_ == 2e6 && filter_ > 1.536e6) file_.seekg(0, std::ios::end);
    file_.read(static_cast<char*>(buffers[0]), count * kSampleBytes);
    n_samples_ += count;
    due_ += count / speed();
    return static_cast<int>(count);
  }

 private:
  double speed() const { return rate_ * crystal_; }
  double capacity() const { return model_.n_buffers * model_.mtu; }

  double widest_within(double width) const {
    double found = model_.filters.front().minimum();
    for (const auto& range : model_.filters) {
      if (range.minimum() <= width) found = std::min(width, range.maximum());
    }
    return found;
  }

  template <class Value>
  void note(const std::string& key, const Value& value) {
    log_.precision(10);
    log_ << key << ' ' << value << std::endl;
  }

  void note_gap(size_t length) {
    note("gap", std::to_string(n_samples_) + ':' + std::to_string(length));
    due_ += length / speed();
    hiccup_ = 0;
  }

  bool has_gap_to_report() {
    if (n_samples_ < hiccup_) return false;
    hiccup_ = kNever;
    return true;
  }

  int fault() {
    if (n_samples_ >= lapse_) {
      lapse_ = kNever;
      sleep_until(now() + lapse_seconds_);
    }
    if (n_samples_ >= fail_) return SOAPY_SDR_STREAM_ERROR;
    return n_samples_ >= unplug_ ? SOAPY_SDR_TIMEOUT : 0;
  }

  // Returns false if the timeout comes first.
  bool wait_until(double time, long timeout_us) const {
    if (hurries_) return true;
    const double deadline = model_.obeys_timeout ? now() + 1e-6 * timeout_us : kNever;
    sleep_until(std::min(time, deadline));
    return time <= deadline;
  }

  // `due_` is when all that was queued will have left.
  void queue(const char* samples, size_t count) {
    if (!n_samples_) due_ = now();
    if (const double dry = (now() - due_) * speed(); dry >= 1 && n_samples_ && !hurries_) {
      file_.seekp(kSampleBytes * size_t(dry), std::ios::cur);
      note_gap(dry);
    }
    unfilled_.append(samples, count * kSampleBytes);
    store(unfilled_.size() - unfilled_.size() % (model_.mtu * kSampleBytes));
    n_samples_ += count;
    due_ += count / speed();
  }

  void store(size_t n_bytes) {
    file_.write(unfilled_.data(), n_bytes).flush();
    unfilled_.erase(0, n_bytes);
  }

  Model model_;
  const std::string air_, stuck_;
  const bool drains_, hurries_;
  const double crystal_, unplug_, fail_;
  double hiccup_, lapse_, lapse_seconds_, filter_;
  bool agc_, sends_ = false, ended_ = false;
  size_t n_samples_ = 0;
  double rate_ = 2e6, frequency_ = 2.4e9, gain_ = 0, due_ = 0;
  std::string antenna_, unfilled_;
  std::ofstream log_;
  std::fstream file_;
};

SoapySDR::KwargsList find(const Kwargs& arguments) {
  return arguments.count("air") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& arguments) { return new Mock(arguments); }

const SoapySDR::Registry registry("mock", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
