use crate::Folder;

#[track_caller]
fn assert_fails(folder: &Folder, arguments: &str, code: i32, cause: &str) {
    let before = folder.names();
    let run = folder.pipe("", arguments);
    assert_eq!((run.code, run.stdout.as_str()), (Some(code), ""), "{arguments}: {}", run.stderr);
    assert!(run.stderr.contains(cause), "{arguments}: {}", run.stderr);
    assert_eq!(folder.names(), before, "{arguments}");
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with_matrix("toeplitz 5");
    for (arguments, cause) in [
        ("", "Examples"),
        ("solve m.dat --method qr", "cuppen"),
        ("solve m.dat --threads 0", "--threads"),
        ("solve m.dat --index 5", "5 eigenvalues"),
        ("solve m.dat --index 3:2", "above END"),
        ("solve m.dat --index -1:", "from 0"),
        ("solve m.dat --interval 2:1", "LOW <= HIGH"),
        ("solve m.dat --interval nan:1", "LOW <= HIGH"),
        ("solve m.dat --interval 0...5", "two numbers"),
        ("solve m.dat --index 1 --interval 0:1", "cannot be used with"),
        ("generate hilbert 5", "legendre"),
        ("generate toeplitz 100000001", "100000000"),
        ("quadrature legendre", "number of nodes"),
        ("quadrature lobatto 4", "hermite"),
        ("quadrature jacobi 4 --alpha -1", "above -1"),
        ("quadrature gegenbauer 4", "needs --alpha"),
        ("quadrature legendre 4 --alpha 1", "takes no --alpha"),
        ("quadrature laguerre 4 --beta 1", "takes no --beta"),
        ("quadrature laguerre 4 --alpha 200", "--log-weights"),
        ("quadrature hermite 4 --lobatto", "no ends"),
        ("quadrature m.dat --mass -1", "positive"),
    ] {
        assert_fails(&folder, arguments, 2, cause);
    }
}

#[test]
fn a_bad_output_path_is_refused_before_the_input_is_read() {
    let folder = Folder::new();
    folder.write("bad.csv", "nan");
    std::fs::create_dir(folder.0.path().join("folder.npy")).unwrap();
    for (options, cause) in [
        ("--values w.txt", "extension"),
        ("--values .csv", "extension"),
        ("--values w.csv --plot p.png", ".svg"),
        ("--vectors absent/z.npy", "folder cannot be opened"),
        ("--vectors folder.npy", "not a regular file"),
        ("--values ./bad.csv", "already reads or writes"),
        ("--values w.npy --vectors ./w.npy", "already reads or writes"),
    ] {
        assert_fails(&folder, &format!("solve bad.csv {options}"), 2, cause);
    }
}

#[cfg(unix)]
#[test]
fn the_input_is_spared_under_any_name() {
    let (folder, matrix) = (Folder::new(), "d,e\n2,1\n2,0\n");
    let path = |name| folder.0.path().join(name);
    folder.write("m.csv", matrix);
    folder.write("other.csv", "old");
    std::fs::hard_link(path("m.csv"), path("hard.csv")).unwrap();
    std::os::unix::fs::symlink("m.csv", path("soft.svg")).unwrap();
    for (arguments, code) in [
        ("solve - --values m.csv", 2),
        ("solve - --vectors hard.csv", 2),
        ("solve - --plot soft.svg", 2),
        ("solve m.csv --values hard.csv", 2),
        ("quadrature - -o m.csv", 2),
        ("solve - --values other.csv", 0),
    ] {
        let stdin = std::fs::File::open(path("m.csv")).unwrap();
        let output = folder.command(arguments).stdin(stdin).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{arguments}");
        assert_eq!([folder.text("m.csv"), folder.text("hard.csv")], [matrix; 2], "{arguments}");
    }
}

#[test]
fn bad_input_exits_with_3_and_leaves_outputs_alone() {
    let folder = Folder::new();
    folder.write("w.csv", "old");
    folder.write("nan.dat", "2\n1 2 1\n2 nan 0\n");
    folder.write("huge.csv", "d,e\n1.7e308,1.7e308\n1.7e308\n");
    for (file, cause) in [
        ("nan.dat", "nan.dat, line 3: `nan`"),
        ("absent.dat", "absent.dat: cannot be read"),
        ("huge.csv", "huge.csv: "),
        ("-", "standard input: the file is empty"),
    ] {
        assert_fails(&folder, &format!("solve {file} --values w.csv --vectors z.npy"), 3, cause);
        assert_eq!(folder.text("w.csv"), "old");
    }
}

#[test]
fn a_failed_check_exits_with_4_and_still_gives_the_result() {
    let folder = Folder::with_matrix("legendre 50");
    for memory in ["1", "0.01"] {
        let run = folder.pipe("", &format!("solve m.dat --check=0.01 --json --memory {memory}"));
        assert_eq!(run.code, Some(4));
        assert_eq!(run.json()["check"]["passed"], false);
        assert!(run.stderr.contains("check failed"));
    }
}

#[test]
fn closed_pipes_are_not_errors() {
    let folder = Folder::new();
    for (arguments, code) in
        [("solve - --check", 0), ("quadrature -", 0), ("solve - --check=1e-9", 4)]
    {
        let mut child = folder.command(arguments).spawn().unwrap();
        drop((child.stdout.take(), child.stderr.take()));
        let mut stdin = child.stdin.take().unwrap();
        std::io::Write::write_all(&mut stdin, b"2 1\n3 1\n5 0\n").unwrap();
        drop(stdin);
        assert_eq!(child.wait().unwrap().code(), Some(code), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_exits_with_1() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = Folder::new().command("generate toeplitz 5").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write standard output"));
}
