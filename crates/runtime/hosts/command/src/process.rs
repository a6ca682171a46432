//! The process as the command line owns it: its standard streams and its ways out.

use std::io;
use std::sync::LazyLock;

use sinter_calls::output;
use sinter_values::failure::{FAILURE_STATUS, INTERRUPTED_STATUS};
use sinter_values::fatal;

use crate::aligned::Room;
use crate::{crash, signals};

pub const USAGE_STATUS: i32 = 2;
const LEAK_STATUS: i32 = 70;

static CHECKS_LEAKS: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("SINTER_CHECK_LEAKS").is_some_and(|value| value == "1"));

pub fn take_over() {
    reserve_standard_streams();
    crash::report_crashes();
    fatal::end_by(die);
    sinter_calls::start(&signals::Process);
}

pub fn checks_leaks() -> bool {
    *CHECKS_LEAKS
}

/// A file that is opened later must not take the number of a closed stream, and so get the program's output.
fn reserve_standard_streams() {
    let mut streams = [0, 1, 2].map(|fd| libc::pollfd { fd, events: 0, revents: 0 });
    // SAFETY: there are that many entries.
    unsafe { libc::poll(streams.as_mut_ptr(), streams.len() as libc::nfds_t, 0) };
    for stream in streams.iter().filter(|stream| stream.revents & libc::POLLNVAL != 0) {
        // Opened the wrong way round, it fails as the closed stream would.
        let direction = if stream.fd == libc::STDIN_FILENO { libc::O_WRONLY } else { libc::O_RDONLY };
        // SAFETY: the path is a C string. This takes the lowest free number, which is the stream's.
        unsafe { libc::open(c"/dev/null".as_ptr(), direction) };
    }
}

/// Absent unless standard output is a terminal that knows its size.
pub fn terminal_size() -> Option<Room> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes one `winsize`, or fails.
    let is_terminal = unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &mut size) } == 0;
    let is_known = is_terminal && size.ws_col > 0 && size.ws_row > 0;
    is_known.then_some(Room { width: size.ws_col.into(), height: size.ws_row.into() })
}

/// For a signal handler, which must not wait for a reader, nor repeat a write that is waiting for one.
pub fn flush_output_if_ready() {
    let mut stream = libc::pollfd { fd: libc::STDOUT_FILENO, events: libc::POLLOUT, revents: 0 };
    // SAFETY: there is one entry.
    if unsafe { libc::poll(&mut stream, 1, 0) } == 1 && stream.revents == libc::POLLOUT {
        let _ = output::flush();
    }
}

/// Writes to standard error, without allocating. A failure there has nowhere to be reported.
pub fn write_error(text: &str) {
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        // SAFETY: the bytes are readable.
        let written = unsafe { libc::write(libc::STDERR_FILENO, rest.as_ptr().cast(), rest.len()) };
        let Ok(written @ 1..) = usize::try_from(written) else { return };
        rest = &rest[written..];
    }
}

/// The ordinary way out: prints what is left, stops the interpreters and gives the final status.
pub fn finish(mut status: i32, result: &[u8], errors: &str) -> i32 {
    let missed_interrupt = signals::begin_finishing();
    sinter_calls::flush();
    // SAFETY: ignoring a signal runs no code. A closed pipe then shows as an error to `write`.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    let written = output::write(result).and_then(|()| output::flush());
    write_error(errors);
    let leaked = sinter_calls::stop();
    if let Err(error) = written.and_then(|()| output::flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        write_error(&format!("error: cannot write to standard output: {error}\n"));
        status = status.max(FAILURE_STATUS);
    }
    if leaked != 0 && checks_leaks() {
        write_error(&format!("error: leaked objects: {leaked}\n"));
        return LEAK_STATUS;
    }
    if missed_interrupt || signals::was_interrupted() && status == INTERRUPTED_STATUS {
        signals::end_as_interrupted();
    }
    status
}

/// The way out when no more of the program's code can safely run. It allocates nothing.
#[cold]
pub fn die(message: &str) -> ! {
    die_saying(&[message])
}

pub fn die_saying(parts: &[&str]) -> ! {
    let _ = output::flush();
    ["error: "].iter().chain(parts).chain(&["\n"]).copied().for_each(write_error);
    signals::remove_empty_folder();
    // SAFETY: ending the process is always sound.
    unsafe { libc::_exit(FAILURE_STATUS) }
}
