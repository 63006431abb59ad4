<script lang="ts">
  import { deliverShipped } from '../state/deliver.ts';
  import Icon from './Icon.svelte';

  let { name, button = false }: { name: string; button?: boolean } = $props();

  function clicked(event: MouseEvent): void {
    event.preventDefault();
    void deliverShipped(name);
  }
</script>

<a class:button href="./{name}" download onclick={clicked}>
  {#if button}<Icon name="download" size={16} />{/if}{name}
</a>
