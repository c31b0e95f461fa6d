import { Button } from "../shared/controls";
import { Empty } from "../shared/feedback";
import { useView } from "../shared/view";

export function NoGold() {
  const { showRows } = useView();
  return (
    <Empty>
      <p>This needs gold: rows whose true class you know. Pick a row and press a class’s number.</p>
      <Button onClick={() => showRows({ show: "covered" })}>Set gold on some rows</Button>
    </Empty>
  );
}
