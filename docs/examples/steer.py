"""Steer a ball with imagined hands. Calibrate first: cuelock calibrate --person me"""

import pygame

import cuelock

pygame.init()
screen, clock = pygame.display.set_mode((800, 200)), pygame.time.Clock()
x, lean = 400.0, 0.0

with cuelock.start(person="me", intents=True) as live:
    while live.running and not pygame.event.get(pygame.QUIT):
        for event in live.poll():
            match event:
                case cuelock.Control():  # about 16 times a second
                    lean = event.probabilities["right"] - event.probabilities["left"]
                case cuelock.Intent():  # now and then, when a movement stands out
                    x += 80 if event.class_ == "right" else -80
                case cuelock.StreamState() | cuelock.Notice():
                    pygame.display.set_caption(event.message)
        x = min(max(x + 100 * lean * clock.tick(60) / 1000, 20), 780)
        screen.fill("black")
        pygame.draw.circle(screen, "orange", (x, 100), 20)
        pygame.display.flip()

print(f"{len(live.stop().intents)} intents, recorded in {live.session}")
pygame.quit()
