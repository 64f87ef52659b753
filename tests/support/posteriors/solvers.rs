//! The solvers that came with those models, written by hand.

use lazyppl::Real;

/// Classical Runge-Kutta, with `steps` steps between each two times.
pub fn rk4<const N: usize>(
    f: impl Fn(f64, [Real; N]) -> [Real; N],
    mut y: [Real; N],
    mut t: f64,
    times: &[f64],
    steps: usize,
) -> Vec<[Real; N]> {
    let along = |y: [Real; N], k: [Real; N], h: f64| std::array::from_fn(|i| y[i] + h * k[i]);
    let mut path = Vec::new();
    for &end in times {
        let h = (end - t) / steps as f64;
        for _ in 0..steps {
            let k1 = f(t, y);
            let k2 = f(t + h / 2.0, along(y, k1, h / 2.0));
            let k3 = f(t + h / 2.0, along(y, k2, h / 2.0));
            let k4 = f(t + h, along(y, k3, h));
            y = std::array::from_fn(|i| {
                y[i] + h / 6.0 * (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i])
            });
            t += h;
        }
        path.push(y);
    }
    path
}

/// Dormand-Prince with step-size control, as Stan's `rk45`. `None` when one interval takes over `most` steps.
#[expect(clippy::manual_clamp, reason = "`max` turns NaN into the least step")]
pub fn rk45<const N: usize>(
    f: impl Fn(f64, [Real; N]) -> [Real; N],
    mut y: [Real; N],
    mut t: f64,
    times: &[f64],
    relative: f64,
    absolute: f64,
    most: usize,
) -> Option<Vec<[Real; N]>> {
    const A: [&[f64]; 6] = [
        &[1. / 5.],
        &[3. / 40., 9. / 40.],
        &[44. / 45., -56. / 15., 32. / 9.],
        &[
            19372. / 6561.,
            -25360. / 2187.,
            64448. / 6561.,
            -212. / 729.,
        ],
        &[
            9017. / 3168.,
            -355. / 33.,
            46732. / 5247.,
            49. / 176.,
            -5103. / 18656.,
        ],
        &[
            35. / 384.,
            0.,
            500. / 1113.,
            125. / 192.,
            -2187. / 6784.,
            11. / 84.,
        ],
    ];
    const E: [f64; 7] = [
        71. / 57600.,
        0.,
        -71. / 16695.,
        71. / 1920.,
        -17253. / 339200.,
        22. / 525.,
        -1. / 40.,
    ];
    let (mut path, mut h, mut k) = (Vec::new(), 0.1f64, [f(t, y); 7]);
    for &end in times {
        let mut steps = 0;
        while t < end - 1e-12 {
            steps += 1;
            if steps > most {
                return None;
            }
            let (step, mut next) = (h.min(end - t), y);
            for (s, a) in A.iter().enumerate() {
                next = std::array::from_fn(|i| {
                    y[i] + step * a.iter().zip(&k).map(|(a, k)| a * k[i]).sum::<Real>()
                });
                k[s + 1] = f(t + step * a.iter().sum::<f64>(), next);
            }
            let error = |i: usize| {
                (step * E.iter().zip(&k).map(|(e, k)| e * k[i].value()).sum::<f64>()).abs()
                    / (absolute + relative * y[i].value().abs())
            };
            let error: f64 = (0..N).map(error).sum();
            if error <= 1.0 {
                (t, y, k[0]) = (t + step, next, k[6]);
            }
            h = step * (0.9 * error.powf(-0.2)).max(0.2).min(5.0);
        }
        path.push(y);
    }
    Some(path)
}
