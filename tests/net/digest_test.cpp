#include "net/digest.h"

#include <gtest/gtest.h>

namespace qcws::net {
namespace {

// Files of users and stores hold these, so they must never change.
TEST(Digest, IsSha256OfTheBytesOrOfEachPartAfterItsLength) {
  EXPECT_EQ(sha256_of("abc"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  EXPECT_EQ(digest_of({"ab", "", "c"}), sha256_of("2:ab0:1:c"));
}

}  // namespace
}  // namespace qcws::net
