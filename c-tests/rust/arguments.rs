// Only valid values are passed.
// expect: proved
// flags: --function Walker::f
pub enum Step { Stay, By(u8), To { x: u16, far: bool } }
pub struct Walker { letter: char, limits: [bool; 2], last: Option<Step> }
impl Walker {
    fn f(&self, (a, b): (bool, u32), step: Step) -> u32 {
        assert!(self.letter as u32 != 0xd800 && self.limits[1] as u8 <= 1 && a as u8 <= 1);
        match (&self.last, step) {
            (Some(Step::By(n)), Step::To { x: 7, far: true }) => b / (*n as u32 + 1),
            _ => 0,
        }
    }
}
