//! Puts a stand-in behind real HTTP on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use scopecache::Outcome;

/// Answers GET requests until the process ends, and gives the URL. `respond` gets a request's URL and its
/// header lines. An outcome other than a response closes the connection.
pub fn listen(mut respond: impl FnMut(&str, &[String]) -> Outcome + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let origin = url.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let lines: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let Some(target) = lines.first().and_then(|line| line.split(' ').nth(1)) else { continue };
            if let Outcome::Response { status, headers, body } =
                respond(&format!("{origin}{target}"), &lines[1..])
            {
                let headers: String =
                    headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
                let length = body.len();
                let head = format!(
                    "HTTP/1.1 {status} -\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n"
                );
                // The client may have gone.
                let _ = stream.write_all(&[head.as_bytes(), &body].concat());
            }
        }
    });
    url
}
