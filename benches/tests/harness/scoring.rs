use crate::{Desk, SOUND, WITH_NAN};

#[test]
fn sound_files_pass_and_invalid_ones_must_be_refused() {
    let desk = Desk::new();
    desk.write("data/deep/sound.dat", SOUND);
    desk.write("data/invalid/nan.dat", WITH_NAN);
    desk.expect("score data --sizes 0,40 --families goe", 0, &["4 matrices, 0 misses", "Refused"]);

    desk.write("data/invalid/sound.dat", SOUND);
    desk.write("data/nan.dat", WITH_NAN);
    desk.write("data/overflow.dat", "2\n1 1.7e308 1.7e308\n2 1.7e308 0\n");
    desk.expect("score data", 1, &["should be refused", "MISS data/nan.dat", "MISS overflow.dat"]);
}

#[test]
fn nothing_to_score_is_an_error() {
    let desk = Desk::new();
    desk.write("empty/notes.txt", "");
    desk.expect("score empty", 2, &["holds no .dat file"]);
    desk.expect("score absent", 2, &["cannot list absent"]);
}
