#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lfmt::internal {

/// The name and the bytes of a file.
struct SourceFile {
  std::string name;
  std::string bytes;

  static SourceFile read(const std::filesystem::path& path);
};

/// The words of one line. Asking it for what it lacks throws an InputError that names the file and the line.
struct WordLine {
  std::string location;  ///< "file:line".
  std::vector<std::string> words;
  bool follows_comment = false;  ///< A line of its own, since the last line with words.

  [[nodiscard]] int size() const { return static_cast<int>(words.size()); }
  /// The first word, in lower case.
  [[nodiscard]] std::string keyword() const;
  /// Refuses any other number of words than `size`; `what` says what the line should hold.
  void expect(int wanted, const std::string& what) const;

  [[nodiscard]] double number(int index) const { return number_in(word(index)); }
  [[nodiscard]] int integer(int index, int least, int most) const {
    return integer_in(word(index), least, most);
  }
  [[nodiscard]] const std::string& word(int index) const;
  /// Of a part of a word. It must be finite.
  [[nodiscard]] double number_in(const std::string& text) const;
  [[nodiscard]] int integer_in(const std::string& text, int least, int most) const;

  [[noreturn]] void fail(const std::string& cause) const;
};

/// A text file of words, less its blank lines and whatever follows a '#'.
class WordLines {
 public:
  /// Words are split at blanks, tabs and the `separators`.
  WordLines(const SourceFile& file, std::vector<std::string>& warnings, std::string_view separators = "");

  [[nodiscard]] bool at_end() const { return next_ == lines_.size(); }
  /// `wanted` names what is missing if the file ends here.
  const WordLine& take(const std::string& wanted);
  /// The same, but that it takes so many words, whatever lines they are on. Its location is that of the
  /// first.
  WordLine take_words(int number, const std::string& wanted);
  /// How many words the next line has, or what is left of it.
  [[nodiscard]] int words_of_line() const { return at_end() ? 0 : lines_[next_].size(); }

 private:
  std::string name_;
  std::vector<WordLine> lines_;
  std::size_t next_ = 0;
};

}  // namespace lfmt::internal
