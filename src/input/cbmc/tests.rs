use super::{Lenience, Settings, translate};
use crate::options::Check;

const SAMPLE: &str = "typedef unsigned char byte ; enum { LAST = 3 } ; \n\
    static int f ( const byte * p , int n ) \n\
    __CPROVER_requires ( __CPROVER_is_fresh ( p , n ) && __CPROVER_forall { int i ; 0 <= i && i < n ==> p [ i ] } ) \n\
    __CPROVER_assigns ( n > 0 : __CPROVER_object_upto ( p , n ) , * p ; __CPROVER_object_whole ( p ) ) \n\
    __CPROVER_frees ( p ) __CPROVER_ensures ( __CPROVER_return_value == ( __CPROVER_old ( * p ) . m ) [ 1 ] ) \n\
    { __CPROVER_HIDE : ; \n #pragma CPROVER check push \n #pragma CPROVER check enable \"conversion\" \n\
    for ( int k = 0 ; k < n ; k ++ ) __CPROVER_loop_invariant ( k <= __CPROVER_loop_entry ( n ) ) \n\
    __CPROVER_decreases ( n - k , 1 ) if ( k ) n = ( byte ) - p [ k ] ; else do __CPROVER_assigns ( n ) { } while ( 0 ) ; \n\
    #pragma CPROVER check pop \n # 7 \"other.h\" 3 \n\
    return __CPROVER_exists { byte j ; j > 1 && p [ j ] != 'x' } ? sizeof ( int ) : \"\u{e9}\\\"\" [ 0 ] ; }";

fn settings() -> Settings {
    Settings {
        checks: vec![Check::Conversion],
        applies_loop_contracts: true,
        contracted: vec!["*".into()],
        long_names: ["__CPROVER_file_local_a_c_f".into()].into(),
        ..Settings::default()
    }
}

fn error(text: &str) -> String {
    let outcome = translate("a.c", text.as_bytes(), &settings(), &Lenience::default());
    outcome.err().map(|error| error.to_string()).unwrap_or_default()
}

#[test]
fn damaged_input_is_translated_or_refused_with_a_line() {
    assert_eq!(error(SAMPLE), "");
    let words: Vec<_> = SAMPLE.split(' ').collect();
    let lenience = Lenience {
        compared_structs: (0..20).collect(),
        assigned_structs: (0..20).collect(),
        conflicting: ["f".into()].into(),
    };
    let mut refused = 0;
    let seeds = 3000;
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..12) {
            let at = random.usize(..damaged.len());
            let other = words[random.usize(..words.len())];
            // Most changes keep the brackets, or little would get past the lexer.
            if random.u8(..) > 8 && [damaged[at], other].iter().any(|it| "()[]{}".contains(it)) {
                continue;
            }
            match random.u8(..3) {
                0 => damaged[at] = other,
                1 => damaged.insert(at, other),
                _ => _ = damaged.remove(at),
            }
        }
        let mut text = damaged.join(" ").into_bytes();
        if seed % 8 == 0 {
            let at = random.usize(..text.len());
            text[at] = random.u8(..);
        }
        if let Err(error) = translate("a.c", &text, &settings(), &lenience) {
            let error = error.to_string();
            let has_line = error.split(':').skip(1).any(|part| part.parse::<usize>().is_ok());
            assert!(has_line, "seed {seed}: {error}");
            refused += 1;
        }
    }
    assert!(0 < refused && refused < seeds, "{refused} were refused");
}

#[test]
fn errors_name_the_line_that_the_markers_give() {
    let text = "# 40 \"b.h\"\nvoid f(void) {\n\n__CPROVER_forall { i }; }";
    assert!(error(text).starts_with("b.h:42: __CPROVER_forall needs"), "{}", error(text));
    assert!(error("\n#pragma CPROVER check pop").starts_with("a.c:2: this pop"));
    assert!(error(&"(".repeat(100_000)).contains("nest deeper"));
}
