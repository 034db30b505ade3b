/-
Checks the folder that `routeproof verify --export FOLDER` wrote, with the LRAT checker of Lean's standard library.
Lean proves that checker sound, in `LRAT.check_sound`.

    lean --run examples/lean/Check.lean FOLDER
-/
import Std.Tactic.BVDecide
open Std.Sat Std.Tactic.BVDecide

/-- DIMACS with one clause on each line. Lean counts variables from 0. -/
def readFormula (path : System.FilePath) : IO (CNF Nat) := do
  let rows := (← IO.FS.lines path).filter (fun line => !line.startsWith "p")
  let clauses ← rows.mapM fun line => do
    let some numbers := (line.splitOn " ").mapM String.toInt?
      | throw (IO.userError s!"{path}: `{line}` is no clause")
    pure ((numbers.filter (· != 0)).map fun literal => (literal.natAbs - 1, decide (literal > 0)))
  pure ⟨clauses⟩

def main (arguments : List String) : IO UInt32 := do
  let [folder] := arguments | throw (IO.userError "usage: lean --run Check.lean FOLDER")
  let entries ← System.FilePath.readDir folder
  let formulas := (entries.map (·.path)).filter (·.extension == some "cnf")
  let mut status : UInt32 := if formulas.isEmpty then 2 else 0
  for path in formulas do
    let accepted := LRAT.check (← LRAT.loadLRATProof (path.withExtension "lrat")) (← readFormula path)
    IO.println s!"{path}: {if accepted then "unsatisfiable" else "REJECTED"}"
    unless accepted do status := 1
  pure status
