//! The incremental routing equals one that is computed afresh.

use fastrand::Rng;
use routeproof_model::ecmp::LinkId;

use super::routing::Routing;
use crate::ecmp::tests::{random_network, random_traffic};

#[test]
fn changes_and_roll_backs_leave_the_routing_of_the_current_weights() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let network = random_network(random, 12, 30);
        let traffic = random_traffic(random, &network, 20);
        let (model, mut weights) = (traffic.model(), network.weights());
        let mut routing = Routing::new(model, &traffic.matrix, &weights);
        for _ in 0..60 {
            for _ in 0..random.usize(1..=3) {
                routing.set_weight(LinkId::new(random.usize(..weights.len())), random.u32(1..=5));
            }
            if random.bool() {
                routing.commit();
                weights = routing.weights().to_vec();
            } else {
                routing.roll_back();
            }
            assert_eq!(routing.weights(), weights, "seed {seed}");
            assert_eq!(routing.trees, Routing::new(model, &traffic.matrix, &weights).trees, "seed {seed}");
            let plain = traffic.loads(&weights).into_iter().zip(model.capacities::<f64>());
            let agree = |(kept, (load, capacity)): (f64, (f64, f64))| (kept - load / capacity).abs() < 1e-9;
            assert!(routing.utilizations().zip(plain).all(agree), "seed {seed}");
        }
    }
}
