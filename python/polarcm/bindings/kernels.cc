// SPDX-License-Identifier: GPL-3.0-or-later
// The extension module. Python's Code converts arrays and words the errors; this layer checks
// again whatever memory safety rests on, and releases the GIL.
#include <gnuradio/polarcm/codec.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "demapping/decibels.h"
#include "dsp/random.h"

namespace py = pybind11;
using namespace gr::polarcm;
using namespace pybind11::literals;

namespace gr::polarcm {
void bind_burst(py::module_& module);
void bind_burst_ofdm(py::module_& module);
}  // namespace gr::polarcm

namespace {

using Complex = std::complex<float>;

template <class T>
bool holds(const py::array& array) {
  return py::array_t<T, py::array::c_style>::check_(array) &&
         reinterpret_cast<uintptr_t>(array.data()) % alignof(T) == 0;
}

template <class T>
const T* items(const py::array& array, const char* name) {
  if (!holds<T>(array)) {
    throw py::type_error(
        py::str("{} has the type {} or is strided. Pass an aligned, C-contiguous {} array.")
            .format(name, array.dtype(), py::dtype::of<T>()));
  }
  return static_cast<const T*>(array.data());
}

size_t size_of(const py::array& array) { return static_cast<size_t>(array.size()); }

template <class T>
std::vector<T> copy_of(const py::array& array, const char* name) {
  const T* first = items<T>(array, name);
  return {first, first + array.size()};
}

void require_size(const py::array& array, const char* name, size_t size) {
  if (size_of(array) != size) {
    throw py::value_error(py::str("{} has {} items. Pass {}.").format(name, array.size(), size));
  }
}

template <class T>
T* room(const py::array& array, const char* name, size_t size) {
  const T* data = items<T>(array, name);
  require_size(array, name, size);
  if (!array.writeable()) throw py::value_error(std::string(name) + " is read-only. Pass a copy.");
  return const_cast<T*>(data);
}

size_t count_frames(const py::array& array, const char* name, size_t frame_size) {
  if (size_of(array) % frame_size != 0) {
    throw py::value_error(py::str("{} has {} items. Pass whole frames of {}.")
                              .format(name, array.size(), frame_size));
  }
  return size_of(array) / frame_size;
}

// Samples with their Es/N0, which is a ratio: one float, or a float32 for each frame or symbol.
class Samples : public Received {
 public:
  Samples(const py::array& y, const py::handle ratio, size_t n_frames) {
    is_complex = !holds<float>(y);
    samples = is_complex ? reinterpret_cast<const float*>(items<Complex>(y, "y"))
                         : static_cast<const float*>(y.data());
    if (PyFloat_Check(ratio.ptr())) {
      one_ = static_cast<float>(std::clamp(PyFloat_AS_DOUBLE(ratio.ptr()), -1e30, 1e30));
      esn0 = &one_;
      return;
    }
    if (!py::isinstance<py::array>(ratio))
      throw py::type_error("esn0 must be a float or an array.");
    const auto array = py::reinterpret_borrow<py::array>(ratio);
    esn0 = items<float>(array, "esn0");
    esn0_for_each = size_of(array) == n_frames ? Each::kFrame : Each::kSymbol;
    if (esn0_for_each == Each::kSymbol) require_size(array, "esn0", size_of(y));
  }
  Samples(const Samples&) = delete;

 private:
  float one_ = 0.0f;
};

Codec make_codec(const py::array& points, Geometry geometry, bool gray, Scheme scheme,
                 size_t n_symbols, const py::array& roles, int crc_bits, float prior,
                 bool natural_order, const py::array& interleaver, const py::array& scrambler,
                 int known_levels, const std::optional<std::string>& set) {
  const Role* role = reinterpret_cast<const Role*>(items<uint8_t>(roles, "roles"));
  CodeSpec spec{copy_of<Complex>(points, "points"),
                geometry,
                gray,
                scheme,
                n_symbols,
                {role, role + roles.size()},
                crc_bits,
                prior,
                natural_order,
                copy_of<uint32_t>(interleaver, "interleaver"),
                copy_of<uint16_t>(scrambler, "scrambler"),
                known_levels};
  const py::gil_scoped_release unlocked;
  return Codec(std::move(spec), set ? instruction_set_named(*set) : default_instruction_set());
}

void encode(const Codec& codec, const py::array& bits, const py::array& labels) {
  const uint8_t* in = items<uint8_t>(bits, "bits");
  const size_t n_frames = count_frames(bits, "bits", codec.k());
  int16_t* out = room<int16_t>(labels, "out", n_frames * codec.n_symbols());
  const py::gil_scoped_release unlocked;
  codec.encode(in, n_frames, out);
}

void modulate(const Codec& codec, const py::array& labels, const py::array& symbols) {
  const int16_t* in = items<int16_t>(labels, "labels");
  const size_t count = size_of(labels);
  Complex* out = room<Complex>(symbols, "out", count);
  const py::gil_scoped_release unlocked;
  codec.modulate(in, count, out);
}

void demap(const Codec& codec, const py::array& y, py::handle esn0, bool exact,
           const py::array& soft) {
  const Samples samples(y, esn0, 1);
  const size_t count = size_of(y);
  float* out = room<float>(soft, "out", count * codec.soft_size());
  const py::gil_scoped_release unlocked;
  codec.demap(samples, count, exact, out);
}

uint8_t* verdicts_in(const std::optional<py::array>& crc_ok, size_t n_frames) {
  return crc_ok ? reinterpret_cast<uint8_t*>(room<bool>(*crc_ok, "crc_ok", n_frames)) : nullptr;
}

void decode(const Codec& codec, const py::array& y, py::handle esn0, size_t list_size, bool exact,
            size_t threads, bool adaptive, const py::array& bits,
            const std::optional<py::array>& crc_ok) {
  const size_t n_frames = count_frames(y, "y", codec.n_symbols());
  const Samples samples(y, esn0, n_frames);
  uint8_t* out = room<uint8_t>(bits, "out", n_frames * codec.k());
  uint8_t* verdicts = verdicts_in(crc_ok, n_frames);
  const py::gil_scoped_release unlocked;
  codec.decode(samples, n_frames, {list_size, exact, threads, adaptive}, out, verdicts);
}

float ratio_of(float decibels) {
  float ratio;
  ratios_from_decibels(&decibels, 1, &ratio);
  return ratio;
}

py::array ratios_of(const py::array& decibels) {
  const float* in = items<float>(decibels, "decibels");
  py::array_t<float> ratios(
      std::vector<py::ssize_t>(decibels.shape(), decibels.shape() + decibels.ndim()));
  float* out = ratios.mutable_data();
  const size_t count = size_of(decibels);
  {
    const py::gil_scoped_release unlocked;
    ratios_from_decibels(in, count, out);
  }
  return py::array(std::move(ratios));
}

// The commonest call, plain SC of complex64 symbols at one Es/N0 in dB, or None for any other. A
// short frame decodes in about the time that Python would take to check these arguments.
py::object decode_if_plain(const Codec& codec, py::handle symbols, py::handle esn0_db,
                           py::handle list_size, py::handle exact, py::handle return_crc_status,
                           py::handle threads, py::handle out_array) {
  const auto is_one = [](py::handle value) {
    int overflow;
    return PyLong_CheckExact(value.ptr()) && PyLong_AsLongAndOverflow(value.ptr(), &overflow) == 1;
  };
  if (!is_one(list_size) || !is_one(threads) || exact.ptr() != Py_False ||
      return_crc_status.ptr() != Py_False || !out_array.is_none()) {
    return py::none();
  }
  if (!PyFloat_Check(esn0_db.ptr()) || !py::isinstance<py::array>(symbols)) return py::none();
  const auto y = py::reinterpret_borrow<py::array>(symbols);
  const double decibels = PyFloat_AS_DOUBLE(esn0_db.ptr());
  if (!holds<Complex>(y) || y.ndim() == 0 || !(std::abs(decibels) <= 200.0)) return py::none();
  std::vector<py::ssize_t> shape(y.shape(), y.shape() + y.ndim());
  if (static_cast<size_t>(shape.back()) != codec.n_symbols()) return py::none();
  shape.back() = static_cast<py::ssize_t>(codec.k());
  py::array_t<uint8_t> bits(std::move(shape));
  const float esn0 = ratio_of(static_cast<float>(decibels));
  const Received received{static_cast<const float*>(y.data()), true, &esn0};
  const size_t n_frames = size_of(y) / codec.n_symbols();
  uint8_t* out = bits.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    codec.decode(received, n_frames, {}, out);
  }
  return py::object(std::move(bits));
}

void decode_soft(const Codec& codec, const py::array& soft, size_t list_size, bool exact,
                 size_t threads, const py::array& bits, const std::optional<py::array>& crc_ok) {
  const float* in = items<float>(soft, "soft");
  const size_t n_frames = count_frames(soft, "soft", codec.n_symbols() * codec.soft_size());
  uint8_t* out = room<uint8_t>(bits, "out", n_frames * codec.k());
  uint8_t* verdicts = verdicts_in(crc_ok, n_frames);
  const py::gil_scoped_release unlocked;
  codec.decode_soft(in, n_frames, {list_size, exact, threads}, out, verdicts);
}

void bit_channel_llrs(const Codec& codec, const py::array& y, py::handle esn0,
                      const py::array& labels, const py::array& llrs) {
  const size_t n_frames = count_frames(y, "y", codec.n_symbols());
  const Samples samples(y, esn0, n_frames);
  const int16_t* sent = items<int16_t>(labels, "labels");
  require_size(labels, "labels", size_of(y));
  float* out = room<float>(llrs, "out", n_frames * codec.n_source_bits());
  const py::gil_scoped_release unlocked;
  codec.bit_channel_llrs(samples, sent, n_frames, out);
}

py::array noisy(const py::array& x, float sigma, uint64_t seed, uint64_t offset, bool real_only,
                const std::optional<py::array>& out) {
  if (!(sigma >= 0.0f && std::isfinite(sigma))) {
    throw py::value_error(
        py::str("sigma={} is no standard deviation. Pass 0 or more.").format(sigma));
  }
  const Complex* in = items<Complex>(x, "x");
  const size_t count = size_of(x);
  const py::array result =
      out ? *out : py::array_t<Complex>(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
  Complex* sum = room<Complex>(result, "out", count);
  {
    const py::gil_scoped_release unlocked;
    add_noise(in, count, sigma, seed, offset, real_only, sum);
  }
  return result;
}

py::array fair_bits(py::ssize_t count, uint64_t seed, uint64_t offset) {
  py::array_t<uint8_t> result(count);
  uint8_t* bits = result.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    random_bits(static_cast<size_t>(count), seed, offset, bits);
  }
  return result;
}

}  // namespace

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "The C++ kernels. Use them through Code.";
  module.attr("MAX_SYMBOLS") = kMaxSymbols;
  module.attr("MAX_LIST_SIZE") = kMaxListSize;
  module.attr("MAX_LIST_SYMBOLS") = kMaxListSymbols;
  module.attr("MAX_THREADS") = kMaxThreads;

  py::enum_<Geometry>(module, "Geometry", py::module_local())
      .value("points", Geometry::kPoints)
      .value("ask", Geometry::kAsk)
      .value("qam", Geometry::kQam);
  py::enum_<Scheme>(module, "Scheme", py::module_local())
      .value("mlc", Scheme::kMlc)
      .value("bicm", Scheme::kBicm)
      .value("bicm_opt", Scheme::kBicmOpt)
      .value("bicm_interleaved", Scheme::kBicmInterleaved);

  py::class_<Codec>(module, "Codec", py::module_local())
      .def(py::init(&make_codec), "points"_a, "geometry"_a, "gray"_a, "scheme"_a, "n_symbols"_a,
           "roles"_a, "crc_bits"_a, "prior"_a, "natural_order"_a, "interleaver"_a, "scrambler"_a,
           "known_levels"_a, "instruction_set"_a = py::none())
      .def("encode", &encode)
      .def("modulate", &modulate)
      .def("demap", &demap)
      .def("decode", &decode)
      .def("decode_if_plain", &decode_if_plain)
      .def("decode_soft", &decode_soft)
      .def("bit_channel_llrs", &bit_channel_llrs);

  module.def("add_noise", &noisy, "x"_a, "sigma"_a, "seed"_a, "offset"_a = 0, "real_only"_a = false,
             "out"_a = py::none());
  module.def("ratio_of", &ratio_of, "decibels"_a);
  module.def("ratios_of", &ratios_of, "decibels"_a);
  module.def("random_bits", &fair_bits, "n"_a, "seed"_a, "offset"_a = 0);
  module.def(
      "instruction_set", [] { return name_of(default_instruction_set()); },
      "The name of the instruction set that the kernels use on this CPU.");
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const InstructionSet set : supported_instruction_sets()) names.emplace_back(name_of(set));
    return names;
  });
  bind_burst(module);
  bind_burst_ofdm(module);
}
