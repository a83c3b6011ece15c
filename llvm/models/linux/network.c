/* Sockets, waiting for descriptors, and addresses as text. */
#include "table.h"

enum { AF_INET = 2, AF_INET6 = 10, MSG_TRUNC = 0x20 };
enum { INET_SIZE = 16, INET6_SIZE = 28, LONGEST_ADDRESS = 128 };

#define ROOM(to, size) OPTIONAL(to, (WRITES(size, sizeof *size), WRITES(to, *size)))

/* The family of the latest socket is remembered, for the size of its addresses. */
static int latest_socket, latest_family;

static int open_socket(int family) {
  latest_family = family;
  return latest_socket = any_descriptor();
}

static bool is_latest_internet_socket(int socket) {
  return socket == latest_socket && (latest_family == AF_INET || latest_family == AF_INET6);
}

static socklen_t address_size(int socket) {
  /* A call with any other descriptor fails. */
  __llkind_assume(socket >= 0);
  if (is_latest_internet_socket(socket))
    return latest_family == AF_INET ? INET_SIZE : INET6_SIZE;
  return perhaps("the size of a socket's address") ? (socklen_t)any_size(0, LONGEST_ADDRESS)
      : INET_SIZE;
}

/* The address is cut to the room that there is, but its whole size is reported. */
static void fill_address(int socket, void *address, socklen_t *size, socklen_t whole) {
  uint16_t family = (uint16_t)latest_family;
  scramble(address, smaller(whole, *size));
  if (is_latest_internet_socket(socket) && smaller(whole, *size) >= sizeof family)
    memcpy(address, &family, sizeof family);
  *size = whole;
}

#define ADDRESS(socket, to, size) OPTIONAL(to, fill_address(socket, to, size, address_size(socket)))
/* A connection names no sender. */
#define SENDER(socket, to, size) \
  OPTIONAL(to, fill_address(socket, to, size, perhaps("the sender") ? 0 : address_size(socket)))

/* With MSG_TRUNC, the result is the length of the whole datagram. */
static size_t receive(void *to, size_t size, int flags) {
  size_t got = fill_some(to, size);
  return flags & MSG_TRUNC ? any_size(got, INT_MAX) : got;
}

CALL(int, socket, (int family, int, int), NOTHING, open_socket(family))
CALL(int, socketpair, (int, int, int, int *pair), WRITES(pair, 2 * sizeof *pair),
     fill_descriptors(pair))
CALL(int, bind, (int, const void *address, socklen_t size), READS(address, size), 0)
CALL(int, connect, (int, const void *address, socklen_t size), READS(address, size), 0)
CALL(int, listen, (int, int), NOTHING, 0)
CALL(int, shutdown, (int, int), NOTHING, 0)
CALL(int, accept, (int s, void *peer, socklen_t *size), ROOM(peer, size),
     ADDRESS(s, peer, size), any_descriptor())
SURE(int, accept4, (int socket, void *peer, socklen_t *size, int), accept(socket, peer, size))
CALL(int, getsockname, (int s, void *own, socklen_t *size), ROOM(own, size),
     ADDRESS(s, own, size), 0)
CALL(int, getpeername, (int s, void *peer, socklen_t *size), ROOM(peer, size),
     ADDRESS(s, peer, size), 0)
CALL(int, setsockopt, (int, int, int, const void *value, socklen_t size), READS(value, size), 0)
CALL(int, getsockopt, (int, int, int, void *value, socklen_t *size), ROOM(value, size),
     OPTIONAL(value, *size = (socklen_t)fill_some(value, *size)), 0)
CALL(ssize_t, send, (int, const void *from, size_t size, int), SENDS(from, size), any_size(0, size))
CALL(ssize_t, sendto, (int, const void *from, size_t size, int, const void *peer,
     socklen_t peer_size),
     (SENDS(from, size), OPTIONAL(peer, READS(peer, peer_size))), any_size(0, size))
CALL(ssize_t, recv, (int, void *to, size_t size, int flags), WRITES(to, size),
     receive(to, size, flags))
CALL(ssize_t, recvfrom, (int s, void *to, size_t size, int flags, void *peer, socklen_t *peer_size),
     (WRITES(to, size), ROOM(peer, peer_size)), SENDER(s, peer, peer_size),
         receive(to, size, flags))
SURE(ssize_t, __recv_chk, (int socket, void *to, size_t size, size_t capacity, int flags),
     recv(socket, fitting(to, size, capacity), size, flags))

struct msghdr {
  void *peer;
  socklen_t peer_size;
  struct iovec *parts;
  size_t count;
  void *control;
  size_t control_size;
  int flags;
};

ssize_t sendmsg(int socket, const struct msghdr *message, int) {
  OPTIONAL(message->peer, READS(message->peer, message->peer_size));
  READS(message->control, message->control_size);
  return writev(socket, message->parts, (int)message->count);
}

ssize_t recvmsg(int socket, struct msghdr *message, int flags) {
  ROOM(message->peer, &message->peer_size);
  OPTIONAL(message->control, WRITES(message->control, message->control_size));
  ssize_t got = readv(socket, message->parts, (int)message->count);
  if (got < 0)
    return -1;
  SENDER(socket, message->peer, &message->peer_size);
  bool has_control = message->control && perhaps("the control messages of recvmsg");
  message->control_size = has_control ? fill_some(message->control, message->control_size) : 0;
  message->flags = __llkind_arbitrary_int();
  return flags & MSG_TRUNC ? (ssize_t)any_size((size_t)got, INT_MAX) : got;
}

/* Waiting */

struct pollfd {
  int descriptor;
  short wanted, happened;
};

/* POLLERR, POLLHUP and POLLNVAL come unasked. */
enum { UNASKED_EVENTS = 0x38 };

int poll(struct pollfd *files, unsigned long count, int timeout) {
  require_array(files, count, sizeof *files, 1);
  bool failed = succeed_or_fail() != 0;
  if (failed && either())
    return -1;
  int ready = 0;
  for (size_t i = 0; i < count; i++) {
    int possible = files[i].descriptor < 0 || failed ? 0 : files[i].wanted | UNASKED_EVENTS;
    files[i].happened = (short)(__llkind_arbitrary_int() & possible);
    ready += files[i].happened != 0;
  }
  __llkind_assume(failed || ready > 0 || timeout >= 0);
  return failed ? -1 : (int)smaller((size_t)ready, count);
}

enum { WORD_BITS = 8 * sizeof(long) };

/* Clears any of the first `count` bits, and all others in their words. Returns how many are
 * left. */
static int keep_some(unsigned long *set, size_t count) {
  int left = 0;
  for (size_t i = 0; set && i < (count + WORD_BITS - 1) / WORD_BITS; i++) {
    size_t bits = count - i * WORD_BITS;
    set[i] &= (unsigned long)__llkind_arbitrary_long() &
        (bits < WORD_BITS ? (1UL << bits) - 1 : ~0UL);
    left += __builtin_popcountl(set[i]);
  }
  return left;
}

#define SET(set, count) OPTIONAL(set, \
    WRITES(set, ((size_t)count + WORD_BITS - 1) / WORD_BITS * sizeof *set))

int select(int count, unsigned long *in, unsigned long *out, unsigned long *urgent,
    struct timespec *timeout) {
  if (count < 0) {
    errno = EINVAL;
    return -1;
  }
  SET(in, count), SET(out, count), SET(urgent, count);
  /* Linux leaves the time that was not used. */
  if (timeout && either()) {
    timeout->seconds = (long)any_size(0,
        (size_t)timeout->seconds + (size_t)timeout->fraction / 1000000);
    timeout->fraction = (long)any_size(0, 999999);
  }
  if (succeed_or_fail() != 0)
    return -1;
  int ready = keep_some(in, (size_t)count) + keep_some(out, (size_t)count) +
      keep_some(urgent, (size_t)count);
  __llkind_assume(ready > 0 || timeout);
  return ready;
}

/* Addresses as text. IPv4 in dotted decimal is exact. */

static size_t put_octet(char *text, size_t at, uchar octet, char next) {
  if (octet >= 100)
    text[at++] = (char)('0' + octet / 100);
  if (octet >= 10)
    text[at++] = (char)('0' + octet / 10 % 10);
  text[at++] = (char)('0' + octet % 10);
  text[at] = next;
  return at + 1;
}

const char *inet_ntop(int family, const void *address, char *to, socklen_t size) {
  if (family != AF_INET && family != AF_INET6) {
    errno = EAFNOSUPPORT;
    return NULL;
  }
  const uchar *bytes = address;
  char text[sizeof "ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255"];
  size_t used, length = family == AF_INET ? 4 : 16;
  READS(address, length);
  WRITES(to, size);
  if (family == AF_INET) {
    used = put_octet(text, 0, bytes[0], '.');
    used = put_octet(text, used, bytes[1], '.');
    used = put_octet(text, used, bytes[2], '.');
    used = put_octet(text, used, bytes[3], 0);
  } else {
    __llkind_approximate("the text of an IPv6 address");
    used = any_size(sizeof "::", sizeof text);
    scramble(text, used);
    text[used - 1] = 0;
  }
  if (used > size) {
    errno = ENOSPC;
    return NULL;
  }
  require_apart(to, used, address, length);
  note_output_end(used - 1);
  return memcpy(to, text, used);
}

char *inet_ntoa(uint32_t address) {
  static char text[sizeof "255.255.255.255"];
  inet_ntop(AF_INET, &address, text, sizeof text);
  return text;
}

static bool parse_dotted(const char *text, void *address) {
  uchar bytes[4];
  size_t i = 0;
  for (size_t part = 0; part < 4; part++) {
    if (!is_digit(text[i]))
      return false;
    int value = text[i++] - '0';
    if (value > 0 && is_digit(text[i]))
      value = 10 * value + text[i++] - '0';
    if (value > 0 && is_digit(text[i]))
      value = 10 * value + text[i++] - '0';
    if (value > UCHAR_MAX || text[i++] != (part < 3 ? '.' : 0))
      return false;
    bytes[part] = (uchar)value;
  }
  memcpy(address, bytes, sizeof bytes);
  return true;
}

static int parse_any_address(void *address, size_t size) {
  __llkind_approximate("parsing an address that is not in dotted decimal");
  if (either())
    return 0;
  scramble(address, size);
  return 1;
}

int inet_pton(int family, const char *text, void *address) {
  if (family != AF_INET && family != AF_INET6) {
    errno = EAFNOSUPPORT;
    return -1;
  }
  size_t size = family == AF_INET ? 4 : 16;
  WRITES(address, size);
  require_apart(address, size, text, strlen(text) + 1);
  return family == AF_INET ? parse_dotted(text, address) : *text &&
      parse_any_address(address, size);
}

int inet_aton(const char *text, void *address) {
  uint32_t unused;
  address = address ? address : &unused;
  return inet_pton(AF_INET, text, address) || (is_digit(*text) && parse_any_address(address, 4));
}

uint32_t inet_addr(const char *text) {
  uint32_t address;
  return inet_aton(text, &address) ? address : UINT32_MAX;
}

/* Names. Two results stand for a list of any length, since the second may lead back to the
 * first. */

struct addrinfo {
  int flags, family, type, protocol;
  socklen_t size;
  void *address;
  char *name;
  struct addrinfo *next;
};

struct address_list {
  struct addrinfo results[2];
  alignas(4) uchar addresses[2][INET6_SIZE];
  char name[1025];
};

enum { AI_CANONNAME = 2, LAST_SOCKET_TYPE = 6, EAI_SYSTEM = -11 };

static void fill_result(struct addrinfo *result, void *address, const struct addrinfo *hints) {
  result->family = hints && hints->family ? hints->family : either() ? AF_INET : AF_INET6;
  result->type = hints && hints->type ? hints->type : (int)any_size(1, LAST_SOCKET_TYPE);
  result->protocol = hints && hints->protocol ? hints->protocol : __llkind_arbitrary_int();
  result->flags = __llkind_arbitrary_int();
  scramble(address, INET6_SIZE);
  result->size = result->family == AF_INET ? INET_SIZE : INET6_SIZE;
  result->address = memcpy(address, &(uint16_t){(uint16_t)result->family}, sizeof(uint16_t));
  result->name = NULL;
  result->next = NULL;
}

int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **first) {
  OPTIONAL(host, STRING(host));
  OPTIONAL(service, STRING(service));
  OPTIONAL(hints, READS(hints, sizeof *hints));
  struct address_list *list = open_handle(sizeof *list);
  if (!list)
    return (int)any_number(EAI_SYSTEM, -1);
  fill_result(&list->results[0], list->addresses[0], hints);
  fill_result(&list->results[1], list->addresses[1], hints);
  if (hints && (hints->flags & AI_CANONNAME))
    list->results[0].name = fill_string(list->name, 1, sizeof list->name - 1);
  list->results[0].next = either() ? &list->results[1] : NULL;
  list->results[1].next = perhaps("a long list from getaddrinfo") ? &list->results[0] : NULL;
  *first = list->results;
  return 0;
}

void freeaddrinfo(struct addrinfo *first) { OPTIONAL(first, close_handle(first)); }

const char *gai_strerror(int error) { return strerror(error < 0 ? error : ~error); }

/* With _FORTIFY_SOURCE */

enum { FD_SETSIZE = 1024 };

long __fdelt_chk(long descriptor) {
  require(descriptor >= 0 && descriptor < FD_SETSIZE, "the descriptor fits an fd_set");
  return descriptor / WORD_BITS;
}

SURE(int, __poll_chk, (struct pollfd *files, unsigned long count, int timeout, size_t capacity),
     poll(fitting(files, total_size(sizeof *files, count), capacity), count, timeout))
SURE(ssize_t, __recvfrom_chk,
     (int s, void *to, size_t size, size_t capacity, int flags, void *peer, socklen_t *peer_size),
     recvfrom(s, fitting(to, size, capacity), size, flags, peer, peer_size))
