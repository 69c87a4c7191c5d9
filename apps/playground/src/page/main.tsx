import '@threadmill/charts/theme.css';
import { render } from 'preact';
import { App } from './app.js';
import './app.css';
import './gallery/gallery.css';
import './lab/lab.css';

render(<App />, document.getElementById('app')!);
