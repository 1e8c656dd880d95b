#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "lfmt/error.hpp"

// Values as bytes, for checkpoints and for messages between ranks. An archive takes plain data, vectors,
// strings, and any type with a member `void transfer(auto& archive)` that hands it each field.
namespace lfmt::internal {

template <class Archive, class T>
void transfer_value(Archive& archive, T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    archive.bytes(&value, sizeof value);
  } else if constexpr (requires { value.transfer(archive); }) {
    value.transfer(archive);
  } else {
    using Item = typename T::value_type;
    std::uint64_t size = value.size();
    archive.bytes(&size, sizeof size);
    archive.expect(size);
    value.resize(size);
    if constexpr (std::is_trivially_copyable_v<Item>) {
      if (size != 0) archive.bytes(value.data(), size * sizeof(Item));
    } else {
      for (Item& item : value) transfer_value(archive, item);
    }
  }
}

struct Packer {
  void operator()(auto&... values) { (transfer_value(*this, values), ...); }
  void bytes(const void* data, std::size_t size) { text.append(static_cast<const char*>(data), size); }
  static void expect(std::size_t /*size*/) {}

  std::string text;
};

struct Unpacker {
  void operator()(auto&... values) { (transfer_value(*this, values), ...); }
  void bytes(void* data, std::size_t size) {
    expect(size);
    std::memcpy(data, rest.data(), size);
    rest.remove_prefix(size);
  }
  void expect(std::size_t size) const {
    if (size > rest.size()) throw InputError("a checkpoint ends in the middle of a record");
  }

  std::string_view rest;
};

std::string pack(auto&... values) {
  Packer packer;
  packer(values...);
  return std::move(packer.text);
}

void unpack(std::string_view text, auto&... values) { Unpacker{text}(values...); }

}  // namespace lfmt::internal
