// Stands in for a contender's process. A sample is the moment at which it was asked for.
const { contender } = JSON.parse(process.argv[2]);

process.on('message', (command) => {
  if (command === 'close' && contender === 'lingers') return;
  if (command !== 'sample') process.send({ value: 0 });
  else if (contender === 'crashes') process.exit(3);
  else if (contender === 'lies') process.send({ error: 'wrong result' });
  else if (contender === 'slow') process.send({ value: 1 });
  else if (contender !== 'hangs') process.send({ value: Number(process.hrtime.bigint()) });
});
