//! A radio that can be tuned.

use std::{
    io::{Read, Write},
    net::TcpListener,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    thread,
    time::Duration,
};

use p25flow::Complex32;

/// `samples` as a dongle's octets.
pub fn octets(samples: &[Complex32]) -> Vec<u8> {
    samples.iter().flat_map(|sample| [sample.re, sample.im]).map(|part| (128.0 + 30.0 * part) as u8).collect()
}

/// An `rtl_tcp` server that plays the `band` around wherever it is tuned, over and over, at `rate`. Returns its port.
pub fn serve(rate: f64, band: impl Fn(u64) -> Vec<u8> + Send + 'static) -> u16 {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = server.local_addr().unwrap().port();

    thread::spawn(move || {
        let mut client = server.accept().unwrap().0;
        client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();

        let wanted = Arc::new(AtomicU64::new(0));
        let setting = wanted.clone();
        let mut commands = client.try_clone().unwrap();
        thread::spawn(move || {
            let mut command = [0; 5];
            while commands.read_exact(&mut command).is_ok() {
                if let [1, hertz @ ..] = command {
                    setting.store(u32::from_be_bytes(hertz).into(), SeqCst);
                }
            }
        });

        let mut center = 0;
        let mut air = band(center);
        let piece = 2 * rate as usize / 50;
        for start in (0..air.len()).step_by(piece).cycle() {
            thread::sleep(Duration::from_millis(20));
            if wanted.load(SeqCst) != center {
                center = wanted.load(SeqCst);
                air = band(center);
            }
            if client.write_all(&air[start..start + piece]).is_err() {
                return;
            }
        }
    });
    port
}
